// node poller.js events ENDPOINT REQUEST SIZE COUNT PERIOD_MS; see poller.c. Node has no CAN sockets.
'use strict';
const fs = require('fs');
const net = require('net');
const tty = require('tty');

const TIMEOUT_MS = 50;
const address = process.env[process.argv[3]];
const request = Buffer.from(process.argv[4], 'hex');
const [size, count, period] = process.argv.slice(5).map(Number);

const fd = address.startsWith('/') ? fs.openSync(address, 'r+') : null;
const stream = fd ? new tty.ReadStream(fd) : net.connect(address.split(':').pop(), '127.0.0.1');
const start = Date.now();
let reply, timeout, turn = 0;

function next() {
  if (++turn > count) {
    stream.destroy();
    return;
  }
  setTimeout(() => {
    reply = Buffer.alloc(0);
    if (fd) fs.writeSync(fd, request);
    else stream.write(request);
    timeout = setTimeout(show, TIMEOUT_MS);
  }, start + turn * period - Date.now());
}

function show() {
  clearTimeout(timeout);
  console.log(`${Date.now() - start} ${reply.toString('hex')}${reply.length < size ? 'lost' : ''}`);
  next();
}

stream.on('data', (bytes) => {
  reply = Buffer.concat([reply, bytes]);
  if (reply.length >= size) show();
});
next();
