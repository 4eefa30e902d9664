// Each check is given the folder and the results of a race, and throws if the contestants did different work.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { both, words } from './commands.mjs';
import { makeInputs } from './inputs.mjs';
import { measure } from './race.mjs';

function agree(what, values) {
  if (new Set(values).size > 1) throw new Error(`${what} differ: ${values.join('; against ')}`);
}

function streamsOf(file, folder) {
  const options = words('-v error -count_packets -of json -show_streams');
  const { streams } = JSON.parse(execFileSync('ffprobe', [...options, file], { cwd: folder }));
  const describe = ({ codec_type, codec_name, width, height, nb_read_packets, sample_rate, channels, duration }) =>
    codec_type === 'video'
      ? `${codec_name} ${width}x${height} ${nb_read_packets}`
      : `${codec_name} ${sample_rate} ${channels} ${codec_name.startsWith('pcm') ? Math.round(duration * 100) : ''}`;
  return streams.map(describe).sort().join(', ');
}

/** The files hold the same streams, with as many pictures and as much raw sound. */
export const sameStreams = (files) => (folder) =>
  agree(
    'the streams',
    files.map((file) => streamsOf(file, folder)),
  );

/** The pictures of each file are within some decibels of those of the first. */
export const alikePictures =
  (decibels, [first, ...others]) =>
  (folder) => {
    for (const other of others) {
      const filter = '[0:v]settb=1/30,setpts=N[a];[1:v]settb=1/30,setpts=N[b];[a][b]psnr';
      const options = ['-nostdin', '-i', first, '-i', other, '-lavfi', filter, '-an', '-f', 'null', '-'];
      const [, found] = /average:(\S+)/.exec(spawnSync('ffmpeg', options, { cwd: folder }).stderr) ?? [];
      if (found !== 'inf' && !(Number(found) >= decibels)) throw new Error(`${other} is ${found} dB from ${first}`);
    }
  };

/** Each file holds every coded picture of the original, byte for byte, so no packet was lost. */
export const wholeCopies = (original, files) => (folder) => {
  const slices = '-map 0:v -c copy -bsf:v filter_units=pass_types=1|5 -f md5 -';
  for (const file of words(files)) {
    const digest = (name) =>
      `${execFileSync('ffmpeg', words(`-nostdin -v error -i ${name} ${slices}`), { cwd: folder })}`;
    agree(`the pictures of ${original} and ${file}`, [original, file].map(digest));
  }
};

/** The contestants printed the same. */
export const samePrint = (_, results) =>
  agree(
    'the printed results',
    results.map(({ stdout }) => stdout),
  );

/** Runs a line into a file under both. The files are as long, and their values differ by at most `mean` on average. */
export const alikeBytes =
  (line, mean = 0, Values = Uint8Array) =>
  (folder) => {
    makeInputs(words(line), folder);
    for (const command of Object.values(both(`${line} ! filesink location=OUT.raw`))) measure(command, folder);
    const [a, b] = ['ours', 'theirs'].map(
      (stem) => new Values(Uint8Array.from(readFileSync(join(folder, `${stem}.raw`))).buffer),
    );
    agree('the lengths', [a.length, b.length]);
    const found = a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / a.length;
    if (!(found <= mean)) throw new Error(`the outputs of ${line} differ by ${found} on average`);
  };
