#!/usr/bin/env node
import { main } from "../dist/agent/cli.js";

await main(process.argv.slice(2));
