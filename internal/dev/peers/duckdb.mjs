// Runs the SQL on standard input, and prints its rows and how long it took.
import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';

const connection = await (await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' })).connect();
const sql = JSON.parse(readFileSync(0, 'utf8'));
const start = performance.now();
const result = await connection.runAndReadAll(sql);
console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, rows: result.getRows().map(row => row.map(v => v === null ? '' : String(v))) }));
