// Decodes files with the module that wasm.rs becomes, each into FOLDER under its own name.
// FILE.weights is a file's weights file, if it exists.
//
// usage: node wasm.mjs MODULE.wasm FOLDER FILE...
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";

function decompress(module, compressed, weights) {
  // In the order of wasm.rs's Stream.
  const streams = [compressed, weights, [], []];
  const view = (address, length) => new Uint8Array(exports.memory.buffer, address >>> 0, length);
  const host = {
    read(stream, address, length) {
      const piece = streams[stream].subarray(0, length);
      streams[stream] = streams[stream].subarray(piece.length);
      view(address, length).set(piece);
      return piece.length;
    },
    write(stream, address, length) {
      streams[stream].push(view(address, length).slice());
    },
  };
  const { exports } = new WebAssembly.Instance(module, { host });
  if (!exports.decompress(weights !== undefined)) throw new Error(Buffer.concat(streams[3]));
  return Buffer.concat(streams[2]);
}

const [wasm, folder, ...files] = process.argv.slice(2);
const module = new WebAssembly.Module(readFileSync(wasm));
for (const file of files) {
  const weights = existsSync(`${file}.weights`) ? readFileSync(`${file}.weights`) : undefined;
  writeFileSync(join(folder, basename(file)), decompress(module, readFileSync(file), weights));
}
