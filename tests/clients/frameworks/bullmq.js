// Usage: node bullmq.js PORT
const assert = require('node:assert/strict');
const { test } = require('node:test');
const { openEvents, openFlows, openQueue, openWorker, until } = require('./bullmq_parts');

test('results and progress arrive through the event stream', async (context) => {
  const queue = await openQueue(context, 'plain');
  const events = await openEvents(context, 'plain');
  const heard = [];
  events.on('progress', ({ data }) => heard.push(data));
  events.on('completed', ({ returnvalue }) => heard.push(returnvalue));
  await openWorker(context, 'plain', async (job) => {
    await job.updateProgress({ percent: 50 });
    return { echo: job.data };
  });
  const data = { text: 'crème brûlée', numbers: [1, 2.5, null] };
  await queue.add('echo', data);
  await until(() => heard.length >= 2);
  assert.deepEqual(heard, [{ percent: 50 }, { echo: data }]);
});

test('a delayed job waits for its time, or to be promoted', async (context) => {
  const queue = await openQueue(context, 'delayed');
  await openWorker(context, 'delayed', async () => Date.now());
  const distant = await queue.add('distant', {}, { delay: 3600000 });
  const soon = await queue.add('soon', {}, { delay: 200 });
  await until(() => soon.isCompleted());
  assert.ok((await queue.getJob(soon.id)).returnvalue >= soon.timestamp + 200);
  assert.equal(await distant.getState(), 'delayed');
  await distant.promote();
  await until(() => distant.isCompleted());
});

test('a job is retried until it succeeds or has no attempts left', async (context) => {
  const queue = await openQueue(context, 'retried');
  await openWorker(context, 'retried', async (job) => {
    if (job.attemptsMade < 2) throw new Error(`attempt ${job.attemptsMade + 1}`);
  });
  const backoff = { type: 'exponential', delay: 20 };
  const lucky = await queue.add('lucky', {}, { attempts: 3, backoff });
  const unlucky = await queue.add('unlucky', {}, { attempts: 2, backoff });
  await until(async () => (await lucky.isCompleted()) && unlucky.isFailed());
  assert.equal((await queue.getJob(lucky.id)).attemptsMade, 3);
  assert.equal((await queue.getJob(unlucky.id)).failedReason, 'attempt 2');
});

test('a scheduler repeats a job up to its limit', async (context) => {
  const queue = await openQueue(context, 'repeated');
  await queue.upsertJobScheduler('tick', { every: 100, limit: 4 }, { data: { n: 7 } });
  await openWorker(context, 'repeated', async (job) => job.data.n);
  await until(async () => (await queue.getCompletedCount()) >= 4);
  assert.deepEqual((await queue.getCompleted()).map((job) => job.returnvalue), [7, 7, 7, 7]);
  assert.equal(await queue.count(), 0);
});

test('priorities order jobs, and duplicates are dropped', async (context) => {
  const queue = await openQueue(context, 'ordered');
  for (const priority of [3, 1, 2, 1]) {
    await queue.add('job', priority, { priority, deduplication: { id: `id${priority}` } });
  }
  assert.equal(await queue.count(), 3);
  const order = [];
  await openWorker(context, 'ordered', async (job) => order.push(job.data));
  await until(() => order.length >= 3);
  assert.deepEqual(order, [1, 2, 3]);
});

test('a parent runs after its children, and the queue can then be erased', async (context) => {
  const queueName = 'flow';
  const [queue, flows] = [await openQueue(context, queueName), await openFlows(context)];
  await openWorker(context, queueName, async (job) =>
    Object.values(await job.getChildrenValues()).reduce((sum, n) => sum + n, job.data.n));
  const children = [1, 2, 3].map((n) => ({ name: 'child', queueName, data: { n } }));
  const { job } = await flows.add({ name: 'parent', queueName, data: { n: 100 }, children });
  await until(() => job.isCompleted());
  assert.equal((await queue.getJob(job.id)).returnvalue, 106);
  await queue.obliterate();
  assert.equal(await queue.getJob(job.id), undefined);
});
