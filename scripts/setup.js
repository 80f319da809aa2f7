// Installs and builds. Each step is skipped when nothing it depends on has changed.
import { build } from "./lib/build.js";
import { install } from "./lib/install.js";

install();
build();
