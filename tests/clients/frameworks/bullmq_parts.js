// BullMQ's queues and workers, closed when their test ends. The port is the program's argument.
const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { FlowProducer, Queue, QueueEvents, Worker } = require('bullmq');

const connection = { host: '127.0.0.1', port: Number(process.argv[2]) };

// BullMQ reports its background errors as events, and carries on.
const errors = [];
process.on('exit', () => assert.deepEqual(errors, []));

async function open(context, part) {
  context.after(() => part.close());
  part.on('error', (error) => errors.push(error));
  await part.waitUntilReady();
  return part;
}

module.exports = {
  connection,
  openQueue: (context, name) => open(context, new Queue(name, { connection })),
  openFlows: (context) => open(context, new FlowProducer({ connection })),
  // Reading the stream from its start leaves no gap in which an event could be missed.
  openEvents: (context, name) =>
    open(context, new QueueEvents(name, { connection, lastEventId: '0' })),
  openWorker: (context, name, work, options = {}) =>
    open(context, new Worker(name, work, { connection, ...options })),
  async until(condition) {
    while (!(await condition())) await sleep(10);
  },
};
