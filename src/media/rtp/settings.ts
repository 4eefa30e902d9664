import { prop, SECOND } from '../../core/index.ts';

/** The settings of how a receiver holds packets, whatever it gets them from. */
export const HOLDING_SETTINGS = {
  latency: prop.uint({ default: 200, doc: 'How long to wait for a packet, in milliseconds' }),
  dropOnLatency: prop.boolean({
    default: false,
    doc: 'Whether to drop what downstream has not taken within the latency',
  }),
  maxTsOffsetAdjustment: prop.uint64({
    default: 0,
    doc: 'The most nanoseconds by which an offset moves in a frame; 0 is any',
  }),
} as const;

/** The settings of what a participant's reports say, and of how it lines streams up by those of others. */
export const REPORT_SETTINGS = {
  ntpSync: prop.boolean({
    default: false,
    doc: 'Whether packets get the times at which they were made, by a shared clock',
  }),
  ntpTimeSource: prop.enum({
    values: ['ntp', 'unix', 'running-time', 'clock-time'],
    default: 'ntp',
    doc: 'Which clock reports tell',
  }),
  maxTsOffset: prop.int64({
    min: 0,
    default: 3 * SECOND,
    doc: 'The greatest offset between streams to believe, in nanoseconds; 0 is any',
  }),
  sdes: prop.structure({ doc: 'What reports say of this participant, such as its cname' }),
} as const;
