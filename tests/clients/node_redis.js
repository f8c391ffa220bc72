// Usage: node node_redis.js PORT PROTOCOL
const assert = require('node:assert/strict');
const { EventEmitter, once } = require('node:events');
const { test } = require('node:test');
const { createClient, RESP_TYPES, WatchError } = require('redis');

const [port, protocol] = process.argv.slice(2).map(Number);

async function connect(context, options = {}) {
  const socket = { host: '127.0.0.1', port, reconnectStrategy: false };
  const client = await createClient({ socket, RESP: protocol, ...options }).connect();
  context.after(() => client.destroy());
  return client;
}

test('the handshake sets the protocol, name, database and library', async (context) => {
  const client = await connect(context, { name: 'worker', database: 2 });
  const about = await client.clientInfo();
  assert.deepEqual([about.resp, about.name, about.db], [protocol, 'worker', 2]);
  assert.match(await client.sendCommand(['CLIENT', 'INFO']), /lib-name=node-redis/);
});

test('strings, lifetimes and binary values', async (context) => {
  const client = await connect(context);
  const bytes = Buffer.from([0, 255, 13, 10]);
  assert.equal(await client.set('k', bytes, { expiration: { type: 'EX', value: 1000 } }), 'OK');
  assert.equal(await client.set('k', 'other', { condition: 'NX' }), null);
  assert.ok((await client.ttl('k')) > 900);
  const binary = client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer });
  assert.deepEqual(await binary.mGet(['k', 'absent']), [bytes, null]);
});

test('pipelined replies come in order', async (context) => {
  const client = await connect(context);
  const counts = Array.from({ length: 2000 }, (_, i) => i + 1);
  assert.deepEqual(await Promise.all(counts.map(() => client.incr('count'))), counts);
});

test('a transaction runs unless a watched key changes', async (context) => {
  const [client, rival] = [await connect(context), await connect(context)];
  assert.deepEqual(await client.multi().set('n', '1').incr('n').exec(), ['OK', 2]);
  await client.watch('n');
  await rival.set('n', 'theirs');
  await assert.rejects(client.multi().set('n', 'ours').exec(), WatchError);
  assert.equal(await client.get('n'), 'theirs');
});

test('the scan iterator finds every key', async (context) => {
  const client = await connect(context);
  const wanted = Array.from({ length: 1000 }, (_, i) => `scan:${i}`);
  await client.mSet(wanted.map((key) => [key, 'v']));
  const seen = [];
  for await (const keys of client.scanIterator({ MATCH: 'scan:*' })) seen.push(...keys);
  assert.deepEqual(new Set(seen), new Set(wanted));
});

test('replies about the server are understood', async (context) => {
  const client = await connect(context);
  assert.deepEqual({ ...(await client.configGet('hz')) }, { hz: '10' });
  assert.match(await client.info('server'), /^redis_version:\d/m);
  assert.equal((await client.commandInfo(['get']))[0].arity, 2);
});

test('a subscriber hears a pattern', async (context) => {
  const [listener, client] = [await connect(context), await connect(context)];
  const inbox = new EventEmitter();
  await listener.pSubscribe('n*', (...words) => inbox.emit('message', ...words));
  const heard = once(inbox, 'message');
  assert.equal(await client.publish('news', 'hello'), 1);
  assert.deepEqual(await heard, ['hello', 'news']);
  await listener.pUnsubscribe();
  assert.equal(await client.publish('news', 'unheard'), 0);
});

test('the client-side cache is invalidated', { skip: protocol !== 3 }, async (context) => {
  const client = await connect(context, { clientSideCache: { maxEntries: 10 } });
  const writer = await connect(context);
  await writer.set('cached', 'old');
  assert.deepEqual([await client.get('cached'), await client.get('cached')], ['old', 'old']);
  assert.equal(client.clientSideCache.stats().hitCount, 1);
  await writer.set('cached', 'new');
  await client.ping(); // the invalidation comes before this reply
  assert.equal(await client.get('cached'), 'new');
});

test('a password is sent in the handshake', async (context) => {
  await (await connect(context)).configSet('requirepass', 'secret');
  const client = await connect(context, { password: 'secret' });
  assert.equal(await client.configSet('requirepass', ''), 'OK');
});
