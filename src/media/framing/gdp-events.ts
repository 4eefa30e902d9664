// Caps and events as GDP carries them: the text of a structure, with a zero after it.
import {
  Caps,
  type DownstreamEvent,
  type Format,
  MillraceError,
  printValue,
  Segment,
  Structure,
  TagList,
  tagInfo,
} from '../../core/index.ts';
import { joinBytes, readText } from '../bytes.ts';
import { GdpType } from './gdp.ts';

/** GStreamer's numbers for the events that cross. The low byte holds flags. */
const EVENTS = { 'stream-start': 0x280e, segment: 0x460e, tag: 0x501e, eos: 0x6e0e, gap: 0xa006 } as const;
const FORMATS: readonly Format[] = ['undefined', 'default', 'bytes', 'time', 'buffers', 'percent'];
const UNKNOWN = '18446744073709551615';

const unsigned = (value: number | undefined): string =>
  `(guint64)${value === undefined ? UNKNOWN : BigInt(Math.max(0, Math.round(value)))}`;

function segmentText({ rate, appliedRate, format, base, offset, start, stop, time }: Segment): string {
  const times = Object.entries({ base, offset, start, stop, time, position: start, duration: undefined });
  const fields = times.map(([name, value]) => `${name}=${unsigned(value)}`).join(', ');
  return `segment, flags=(GstSegmentFlags)GST_SEGMENT_FLAG_NONE, rate=(double)${rate}, applied-rate=(double)${appliedRate}, format=(GstFormat)${format}, ${fields};`;
}

/** Pictures and dates have types that are GStreamer's own, and stay behind. */
function tagsText(tags: TagList): string {
  const fields = [...tags].flatMap(([name, values]) => {
    const type = tagInfo(name)?.type;
    if (!type || type === 'image' || name.startsWith('date')) return [];
    const cast = type === 'string' ? type : type === 'real' ? 'double' : name === 'duration' ? 'guint64' : 'uint';
    const texts = values.map((value) => printValue(value as string | number));
    return `, ${name}=(${cast})${texts.length === 1 ? texts[0] : `{ ${texts.join(', ')} }`}`;
  });
  return `taglist${fields.join('')};`;
}

function textOf(event: DownstreamEvent): string | undefined {
  switch (event.type) {
    case 'caps':
      return String(event.caps);
    case 'stream-start': {
      const flags = `(GstStreamFlags)GST_STREAM_FLAG_${event.isSparse ? 'SPARSE' : 'NONE'}`;
      return `GstEventStreamStart, stream-id=(string)${printValue(event.streamId)}, flags=${flags}, group-id=(uint)${event.groupId ?? 1};`;
    }
    case 'segment':
      return `GstEventSegment, segment=(GstSegment)"${segmentText(event.segment)}";`;
    case 'tag':
      return `GstTagList-${event.scope}, taglist=(taglist)${printValue(tagsText(event.tags))};`;
    case 'gap':
      return `GstEventGap, timestamp=${unsigned(event.pts)}, duration=${unsigned(event.duration)};`;
    default:
      return undefined;
  }
}

/** The type and the payload of the packet for an event, if it is one that crosses. */
export function writeGdpEvent(event: DownstreamEvent): { type: number; payload: Uint8Array } | undefined {
  const text = textOf(event);
  if (text === undefined) return undefined;
  const type = event.type === 'caps' ? GdpType.caps : GdpType.event + EVENTS[event.type as keyof typeof EVENTS];
  return { type, payload: joinBytes([text, [0]]) };
}

/** The text of a field that holds a number or a word, in quotes or not. */
const wordIn = (text: string, name: string): string | undefined =>
  new RegExp(`[ ,]${name}=\\(\\w+\\)([\\w.+-]+)`).exec(text.replaceAll('\\', ''))?.[1];

function numberIn(text: string, name: string): number | undefined {
  const word = wordIn(text, name);
  return word === UNKNOWN || !Number.isFinite(Number(word)) ? undefined : Number(word);
}

/** A quoted field, whatever its type is called. */
function stringIn(text: string, name: string): string | undefined {
  const [, value] = new RegExp(`[ ,]${name}=\\(\\w+\\)(".*|[^,;]+)`, 's').exec(text) ?? [];
  const end = value?.startsWith('"') ? value.replace(/\\./gs, '..').indexOf('"', 1) + 1 : undefined;
  return value && Structure.parse(`s,v=(string)${value.slice(0, end)}`).string('v');
}

function segmentIn(text: string): Segment {
  const [base, offset, start, stop, time] = ['base', 'offset', 'start', 'stop', 'time'].map((f) => numberIn(text, f));
  const word = wordIn(text, 'format')?.toLowerCase().replace('gst_format_', '');
  const [rate, appliedRate] = ['rate', 'applied-rate'].map((field) => numberIn(text, field) || 1);
  return new Segment({ format: FORMATS.find((f) => f === word), rate, appliedRate, base, offset, start, stop, time });
}

/** Tags are not worth a failure, so a list with a type that is unknown here is left out. */
function tagsIn(text: string): TagList | undefined {
  try {
    return TagList.parse(
      (stringIn(text, 'taglist') ?? '').replace(/=\((date|datetime|sample)\)/g, '=(string)'),
    ).without('image', 'preview-image', 'attachment');
  } catch {
    return undefined;
  }
}

/** The event in a packet, or nothing for a kind that has no meaning here. Throws if its caps cannot be read. */
export function readGdpEvent(type: number, payload: Uint8Array): DownstreamEvent | undefined {
  const text = readText(payload).split('\0')[0];
  if (type === GdpType.caps) {
    const caps = Caps.from(text);
    if (!caps.isFixed) throw new MillraceError('demux-failed', 'a GDP packet holds caps that are not fixed');
    return { type: 'caps', caps };
  }
  switch (type - GdpType.event) {
    case EVENTS['stream-start']:
      return { type: 'stream-start', streamId: stringIn(text, 'stream-id') ?? 'gdp', isSparse: /_SPARSE/.test(text) };
    case EVENTS.segment:
      return { type: 'segment', segment: segmentIn(text) };
    case EVENTS.gap:
      return { type: 'gap', pts: numberIn(text, 'timestamp') ?? 0, duration: numberIn(text, 'duration') };
    case EVENTS.tag: {
      const tags = tagsIn(text);
      return tags && { type: 'tag', scope: text.startsWith('GstTagList-global') ? 'global' : 'stream', tags };
    }
    case EVENTS.eos:
      return { type: 'eos' };
    default:
      return undefined;
  }
}
