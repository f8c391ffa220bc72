// Usage: node bullmq_flood.js PORT
// The server has a small maxmemory, evicts any key, and protects the prefix "bull:".
const assert = require('node:assert/strict');
const { test } = require('node:test');
const Redis = require('ioredis');
const { connection, openQueue, openWorker, until } = require('./bullmq_parts');

const JOBS = 300;
const PAGE = 'x'.repeat(4000);

test('every job completes while cache writes evict around the queue', async (context) => {
  const cache = new Redis(connection);
  context.after(() => cache.disconnect());
  let pages = 0;
  const flood = (count) =>
    Promise.all(Array.from({ length: count }, () => cache.set(`page:${pages++}`, PAGE)));
  const evictions = async () => Number((await cache.info('stats')).match(/evicted_keys:(\d+)/)[1]);

  // The jobs are the oldest keys, so they would be the first to go.
  const queue = await openQueue(context, 'flooded');
  const numbers = Array.from({ length: JOBS }, (_, n) => n);
  await queue.addBulk(
    numbers.map((n) => ({ name: 'double', data: { n }, opts: { delay: n % 3, attempts: 2 } })));
  while ((await evictions()) < 5000) await flood(100);
  assert.equal((await queue.getJobs()).filter((job) => job?.name === 'double').length, JOBS);

  const before = await evictions();
  const work = async (job) => {
    await flood(30);
    if (job.data.n % 5 === 0 && job.attemptsMade === 0) throw new Error('once more');
    return job.data.n * 2;
  };
  await openWorker(context, 'flooded', work, { concurrency: 8 });
  await until(async () => (await queue.getCompletedCount()) >= JOBS);

  const results = (await queue.getCompleted()).map((job) => job.returnvalue);
  assert.deepEqual(results.sort((a, b) => a - b), numbers.map((n) => n * 2));
  assert.ok((await evictions()) - before > 5000, 'the flood went on evicting');
});
