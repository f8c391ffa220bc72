// Usage: node ioredis.js PORT PROTOCOL
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { test } = require('node:test');
const Redis = require('ioredis');

const [port, protocol] = process.argv.slice(2).map(Number);

function connect(context, options = {}) {
  const client = new Redis({ host: '127.0.0.1', port, protocol, retryStrategy: null, ...options });
  context.after(() => client.disconnect());
  return client;
}

test('the handshake sets the protocol, name and database', async (context) => {
  const client = connect(context, { connectionName: 'worker', db: 2 });
  assert.match(await client.client('INFO'), new RegExp(`name=worker .* db=2 .* resp=${protocol}`));
});

test('strings, lifetimes and binary values', async (context) => {
  const client = connect(context);
  const bytes = Buffer.from([0, 255, 13, 10]);
  assert.equal(await client.set('k', bytes, 'EX', 1000), 'OK');
  assert.equal(await client.set('k', 'other', 'NX'), null);
  assert.ok((await client.ttl('k')) > 900);
  assert.deepEqual(await client.mgetBuffer('k', 'absent'), [bytes, null]);
});

test('a pipeline carries on past an error', async (context) => {
  const replies = await connect(context).pipeline().set('p', 'v').incr('p').get('p').exec();
  assert.match(replies[1][0].message, /not an integer/);
  assert.deepEqual(replies[2], [null, 'v']);
});

test('automatically pipelined replies come in order', async (context) => {
  const client = connect(context, { enableAutoPipelining: true });
  const counts = Array.from({ length: 2000 }, (_, i) => i + 1);
  assert.deepEqual(await Promise.all(counts.map(() => client.incr('count'))), counts);
});

test('a transaction runs unless a watched key changes', async (context) => {
  const [client, rival] = [connect(context), connect(context)];
  assert.deepEqual(await client.multi().set('n', 1).incr('n').exec(), [[null, 'OK'], [null, 2]]);
  await client.watch('n');
  await rival.set('n', 'theirs');
  assert.equal(await client.multi().set('n', 'ours').exec(), null);
  assert.equal(await client.get('n'), 'theirs');
});

test('the scan stream finds every key', async (context) => {
  const client = connect(context);
  const wanted = Array.from({ length: 1000 }, (_, i) => `scan:${i}`);
  await client.mset(wanted.flatMap((key) => [key, 'v']));
  const seen = [];
  for await (const keys of client.scanStream({ match: 'scan:*' })) seen.push(...keys);
  assert.deepEqual(new Set(seen), new Set(wanted));
});

test('a subscriber hears a channel', async (context) => {
  const [listener, client] = [connect(context), connect(context)];
  await listener.subscribe('news');
  const heard = once(listener, 'message');
  assert.equal(await client.publish('news', 'hello'), 1);
  assert.deepEqual(await heard, ['news', 'hello']);
  assert.equal(await listener.unsubscribe(), 0);
  assert.equal(await listener.ping(), 'PONG');
});

test('invalidations are redirected to a subscriber', { skip: protocol !== 2 }, async (context) => {
  const [listener, client] = [connect(context), connect(context)];
  await client.client('TRACKING', 'ON', 'REDIRECT', await listener.client('ID'));
  await listener.subscribe('__redis__:invalidate');
  const heard = once(listener, 'message');
  await client.get('cached');
  await client.set('cached', 'new');
  assert.deepEqual(await heard, ['__redis__:invalidate', 'cached']);
});

test('a password is sent in the handshake', async (context) => {
  await connect(context).config('SET', 'requirepass', 'secret');
  const client = connect(context, { password: 'secret' });
  assert.equal(await client.config('SET', 'requirepass', ''), 'OK');
});
