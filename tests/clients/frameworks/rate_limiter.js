// Usage: node rate_limiter.js PORT
const assert = require('node:assert/strict');
const { test } = require('node:test');
const { setTimeout: sleep } = require('node:timers/promises');
const Redis = require('ioredis');
const { RateLimiterRedis, RateLimiterRes } = require('rate-limiter-flexible');

function openLimiter(context, options) {
  const storeClient = new Redis({ host: '127.0.0.1', port: Number(process.argv[2]) });
  context.after(() => storeClient.disconnect());
  return new RateLimiterRedis({ storeClient, ...options });
}

test('limiters on several connections share one allowance', async (context) => {
  const limiters = [1, 2, 3].map(() => openLimiter(context, { points: 25, duration: 3600 }));
  const outcomes = await Promise.allSettled(
    Array.from({ length: 90 }, (_, i) => limiters[i % 3].consume('shared')));
  const refusals = outcomes.filter(({ reason }) => reason instanceof RateLimiterRes);
  assert.equal(refusals.length, 65);
  assert.ok(refusals.every(({ reason }) => reason.msBeforeNext > 3000000));
});

test('penalties, rewards and deletion change what is left', async (context) => {
  const limiter = openLimiter(context, { points: 10, duration: 3600 });
  assert.equal((await limiter.penalty('user', 6)).remainingPoints, 4);
  assert.equal((await limiter.reward('user', 2)).remainingPoints, 6);
  assert.equal((await limiter.get('user')).consumedPoints, 4);
  assert.equal(await limiter.delete('user'), true);
  assert.equal(await limiter.get('user'), null);
});

test('going over the limit blocks for longer than the window', async (context) => {
  const limiter = openLimiter(context, { points: 1, duration: 600, blockDuration: 7200 });
  await assert.rejects(limiter.consume('greedy', 2), RateLimiterRes);
  assert.ok((await limiter.get('greedy')).msBeforeNext > 7000000);
});

test('the allowance comes back when the window ends', async (context) => {
  const limiter = openLimiter(context, { points: 2, duration: 1 });
  await limiter.consume('patient', 2);
  while (await limiter.get('patient')) await sleep(20);
  assert.equal((await limiter.consume('patient')).remainingPoints, 1);
});
