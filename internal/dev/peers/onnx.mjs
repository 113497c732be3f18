// Runs the ONNX model named on standard input on its rows, and prints the estimates. NaN is null.
import { readFileSync } from 'node:fs';
import * as ort from 'onnxruntime-web';

const { model, rows } = JSON.parse(readFileSync(0, 'utf8'));
ort.env.wasm.numThreads = 1;
const session = await ort.InferenceSession.create(readFileSync(model));
const { estimate } = await session.run({ inputs: new ort.Tensor('float64', Float64Array.from(rows.flat(), (x) => x ?? NaN), [rows.length, rows[0].length]) });
console.log(JSON.stringify(Array.from(estimate.data)));
