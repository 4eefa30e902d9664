import type { Command } from 'commander';
import { parseBitrate, parseQuality, parseRate, parseSize, parseTime } from './option-values.ts';

/** Gives a command the options that say what to make of a file. */
export const addConversionOptions = (command: Command): Command =>
  command
    .option('--size <WxH>', 'the size of the picture: 1280x720, or one side: 1280x, x720, 720p', parseSize)
    .option('--from <time>', 'where to start: 90, 1:30 or 0:01:30.5', parseTime)
    .option('--to <time>', 'where to end', parseTime)
    .option('--fps <rate>', 'pictures in a second', parseRate)
    .option('--quality <1-100>', 'encode at this quality (70 unless given), or low, medium, high or best', parseQuality)
    .option('--video-codec <name>', 'such as h264, h265, vp9 or av1; or copy')
    .option('--audio-codec <name>', 'such as aac, mp3, opus or flac; or copy')
    .option('--video-bitrate <rate>', 'such as 2.5M', parseBitrate)
    .option('--audio-bitrate <rate>', 'such as 128k', parseBitrate)
    .option('--no-video', 'leave the pictures out')
    .option('--no-audio', 'leave the sound out')
    .option('--force', 'replace the output if it exists')
    .option('-q, --quiet', 'show no progress line');
