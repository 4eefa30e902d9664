import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** The arguments in a line. */
export const words = (line) => line.trim().split(/\s+/);

/** In each kind of command, OUT stands for the stem of that contestant's output. */
const argumentsOf = (line, stem) => words(line.replaceAll('OUT', stem));

export const ours = (line) => [process.execPath, path('../dist/cli.cjs'), 'launch', '-q', ...argumentsOf(line, 'ours')];
export const gstreamer = (line) => ['gst-launch-1.0', '-q', ...argumentsOf(line, 'theirs')];
export const ffmpeg = (line) => ['ffmpeg', '-nostdin', '-v', 'error', '-y', ...argumentsOf(line, 'ffmpeg')];
export const program = (name, ...args) => [process.execPath, path(`programs/${name}.mjs`), ...args];
export const script = (name, ...args) => ['bash', path(`programs/${name}.sh`), ...args];

/** The same line for Millrace and for GStreamer. */
export const both = (line) => ({ Millrace: ours(line), GStreamer: gstreamer(line) });
