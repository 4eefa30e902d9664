import {
  BufferFlag,
  type Caps,
  type DownstreamEvent,
  type Element,
  Fifo,
  type Flow,
  type FlowResult,
  type MediaBuffer,
  MILLISECOND,
  type PropValues,
  prop,
  SECOND,
  Structure,
} from '../../core/index.ts';
import { type RtpHeader, sequenceDistance } from '../../media/rtp/packet.ts';
import { Reception } from '../../media/rtp/reception.ts';
import { Reorderer } from '../../media/rtp/reorderer.ts';
import { HOLDING_SETTINGS } from '../../media/rtp/settings.ts';
import { Timeline } from '../../media/rtp/timeline.ts';

/** The name of the event that stands where packets were given up. */
export const PACKET_LOST = 'GstRTPPacketLost';

/** With this many packets waiting for their turn, or for downstream, it waits no longer, or makes upstream wait. */
const MOST = { held: 16384, ready: 32768 };
/** This many packets in a row that do not belong to the stream start another. */
const STRAYS = 3;
/** However slow the stream is, sequence numbers may jump this far (RFC 3550, A.1). */
const LEAST = { dropout: 3000, misorder: 100 };
/** What a sink adds to the latency, which `drop-on-latency` must not count as too late. */
const SLACK = 50 * MILLISECOND;

/** How times are worked out. */
export const timingMode = prop.enum({
  values: { none: 0, slave: 1, synced: 4 },
  unbuilt: { buffer: 2 },
  default: 'slave',
  doc: "With slave, times follow the drift of the sender's clock; the others count its timestamps alone",
});

/** The properties of every element that has a {@link JitterQueue}. */
export const JITTER_PROPS = {
  ...HOLDING_SETTINGS,
  doLost: prop.boolean({ default: false, doc: 'Whether an event stands where packets were given up' }),
  maxDropoutTime: prop.uint({ default: 60000, doc: 'A jump ahead by more milliseconds of packets is a new stream' }),
  maxMisorderTime: prop.uint({ default: 2000, doc: 'A jump back by more milliseconds of packets is a new stream' }),
} as const;

/** What the packets of one payload type hold. */
export interface PacketFormat {
  caps: Caps;
  clockRate: number;
}

interface Packet {
  buffer: MediaBuffer;
  format: PacketFormat;
  sequence: number;
  timestamp: number;
  ssrc: number;
  arrival: number;
  time: number;
}

/** The owner's side of a {@link JitterQueue}. */
export interface JitterOutput {
  push(buffer: MediaBuffer, format: PacketFormat): FlowResult;
  pushEvent(event: DownstreamEvent): FlowResult;
  readonly settings: PropValues<typeof JITTER_PROPS>;
  /** Whether times follow the sender's drift. */
  follows(): boolean;
  /** How many packets in a row end the first wait. Zero leaves that to the latency. */
  fastStart?(): number;
  dropped?(sequence: number, reason: 'too-late' | 'drop-on-latency'): void;
}

/** Orders and times the packets of one sender, and holds them while downstream is busy. */
export class JitterQueue {
  /** What downstream last said. */
  flow: Flow = 'ok';
  /** What to add to times, in nanoseconds. */
  offset = 0;
  /** The sender that it follows. */
  ssrc: number | undefined = undefined;
  readonly timeline: Timeline = new Timeline();
  readonly #element: Element;
  readonly #output: JitterOutput;
  readonly #ready = new Fifo<Packet | DownstreamEvent>();
  readonly #reception = new Reception();
  readonly #counts = { pushed: 0, lost: 0, late: 0, duplicates: 0 };
  #reorderer = this.#createReorderer();
  #strays: Packet[] = [];
  #span = { began: 0, packets: 0 };
  #last: Packet | undefined = undefined;
  #appliedOffset = 0;
  #isDiscont = true;
  #alarm: { time: number; cancel(): void } | undefined = undefined;
  #pushing: Promise<void> | undefined = undefined;
  #isPushing = false;

  constructor(element: Element, output: JitterOutput) {
    this.#element = element;
    this.#output = output;
  }

  get isFull(): boolean {
    return this.#ready.length >= MOST.ready;
  }

  get stats(): Structure {
    const { pushed, lost, late, duplicates } = this.#counts;
    return new Structure('application/x-rtp-jitterbuffer-stats', {
      'num-pushed': pushed,
      'num-lost': lost,
      'num-late': late,
      'num-duplicates': duplicates,
      'avg-jitter': Math.round(this.#reception.jitter),
    });
  }

  /** Takes a packet whose header has been read. `arrival` is a running time, if the packet came with one. */
  add(buffer: MediaBuffer, header: RtpHeader, format: PacketFormat, arrival: number | undefined): FlowResult {
    const { sequence, timestamp, ssrc } = header;
    const packet = {
      buffer,
      format,
      sequence,
      timestamp,
      ssrc,
      arrival: arrival ?? this.#element.context.runningTime,
      time: 0,
    };
    const follows = arrival !== undefined && this.#output.follows();
    if (this.#belongs(packet)) {
      if (this.#strays.length > 0) this.#dropStrays();
      this.#admit(packet, follows);
    } else this.#addStray(packet, follows);
    if (this.#output.settings.dropOnLatency) this.#dropOverdue(packet.arrival);
    this.#advance();
    if (!this.isFull) return this.flow;
    this.#element.context.noticeWait();
    return this.settled().then(() => this.flow);
  }

  /** Passes an event on after the packets that are in order. The end of the stream gives up what is missing. */
  addEvent(event: DownstreamEvent): void {
    if (event.type === 'eos') this.#reorderer.flush();
    this.#ready.push(event);
    this.#advance();
  }

  /** Lets all that it holds go, and takes the next packet as the first of a stream. */
  restart(): void {
    this.#reorderer.flush();
    this.#reorderer = this.#createReorderer();
    this.timeline.restart();
    this.ssrc = this.#last = undefined;
    this.#advance();
  }

  /** Sets its alarm again, since the pipeline has begun or ceased to play. */
  resume(): void {
    this.#alarm?.cancel();
    this.#alarm = undefined;
    this.#advance();
  }

  /** Drops all that it holds. It is of no further use. */
  close(): void {
    this.#reorderer.flush();
    for (const item of this.#ready.takeAll()) if ('buffer' in item) item.buffer.release();
    this.#dropStrays();
    this.resume();
  }

  /** Resolves when downstream has taken all that is ready. */
  async settled(): Promise<void> {
    while (this.#pushing) await this.#pushing;
  }

  #createReorderer(): Reorderer<Packet> {
    return new Reorderer((packet, _, lost) => this.#release(packet, lost));
  }

  #belongs({ ssrc, sequence, arrival }: Packet): boolean {
    if (this.ssrc === undefined) return true;
    const distance = this.#reorderer.distanceTo(sequence);
    if (ssrc !== this.ssrc || (distance >= -LEAST.misorder && distance <= LEAST.dropout)) return ssrc === this.ssrc;
    const { maxDropoutTime, maxMisorderTime } = this.#output.settings;
    const rate = (this.#span.packets * MILLISECOND) / Math.max(SECOND, arrival - this.#span.began);
    return Math.abs(distance) <= Math.min(MOST.held, rate * (distance < 0 ? maxMisorderTime : maxDropoutTime));
  }

  #addStray(packet: Packet, follows: boolean): void {
    const earlier = this.#strays.at(-1);
    const step = sequenceDistance(earlier?.sequence ?? 0, packet.sequence);
    if (earlier?.ssrc !== packet.ssrc || Math.abs(step) > LEAST.misorder) this.#dropStrays();
    if (this.#strays.push(packet) < STRAYS) return;
    this.restart();
    for (const stray of this.#strays.splice(0)) this.#admit(stray, follows);
  }

  #dropStrays(): void {
    for (const { buffer } of this.#strays) buffer.release();
    this.#counts.late += this.#strays.length;
    this.#strays = [];
  }

  #admit(packet: Packet, follows: boolean): void {
    const { sequence, timestamp, arrival, format } = packet;
    const reorderer = this.#reorderer;
    const refusal = reorderer.refusal(sequence);
    if (refusal) {
      this.#counts[refusal === 'late' ? 'late' : 'duplicates']++;
      if (refusal === 'late') this.#output.dropped?.(sequence, 'too-late');
      packet.buffer.release();
      return;
    }
    if (this.ssrc === undefined) this.#span = { began: arrival, packets: 0 };
    this.ssrc = packet.ssrc;
    this.#span.packets++;
    this.#reception.count(sequence, timestamp, arrival, format.clockRate);
    packet.time = this.timeline.place(timestamp, format.clockRate, arrival, follows);
    // A packet that is itself late has used up some of the wait, but never so much that its neighbours have no chance.
    const latency = this.#output.settings.latency * MILLISECOND;
    reorderer.add(sequence, packet, Math.max(Math.min(packet.time, arrival) + latency, arrival + latency / 2));
    const fastStart = reorderer.hasStarted ? 0 : (this.#output.fastStart?.() ?? 0);
    if (reorderer.size >= MOST.held || (fastStart > 0 && reorderer.run >= fastStart)) reorderer.skip();
  }

  #release(packet: Packet, lost: number): void {
    const last = this.#last;
    if (!last || last.timestamp !== packet.timestamp) this.#moveOffset(last && packet.time - last.time);
    // The packets of one frame have one time, though the timeline may have moved between them.
    else packet.time = last.time;
    this.#counts.lost += lost;
    if (lost > 0 && last && this.#output.settings.doLost) {
      const each = Math.max(0, Math.round((packet.time - last.time) / (lost + 1)));
      const timestamp = last.time + each + this.#appliedOffset;
      const fields = { seqnum: (packet.sequence - lost) & 0xffff, timestamp, duration: each * lost };
      this.#ready.push({ type: 'custom', structure: new Structure(PACKET_LOST, fields) });
    }
    const { buffer } = packet;
    buffer.pts = Math.max(0, packet.time + this.#appliedOffset);
    buffer.dts = buffer.duration = undefined;
    buffer.flags = lost > 0 || !last ? BufferFlag.discont : 0;
    this.#last = packet;
    this.#ready.push(packet);
  }

  /** `progress` is the time since the last frame. The offset falls by at most half of that, so that times keep rising. */
  #moveOffset(progress: number | undefined): void {
    const change = this.offset - this.#appliedOffset;
    if (change === 0) return;
    const limit = this.#output.settings.maxTsOffsetAdjustment || Number.POSITIVE_INFINITY;
    if (progress === undefined)
      this.#appliedOffset = this.#counts.pushed > 0 ? Math.max(this.offset, this.#appliedOffset) : this.offset;
    else this.#appliedOffset += Math.min(Math.max(change, -limit, -Math.max(0, Math.floor(progress / 2))), limit);
  }

  #dropOverdue(now: number): void {
    const oldest = now - this.#output.settings.latency * MILLISECOND - SLACK;
    for (let item = this.#ready.peek(); item && 'buffer' in item && item.arrival < oldest; item = this.#ready.peek()) {
      this.#ready.shift();
      this.#isDiscont = true;
      this.#output.dropped?.(item.sequence, 'drop-on-latency');
      item.buffer.release();
    }
  }

  /** Pushes what is ready, and arranges to stop waiting for what is not. */
  #advance(): void {
    const { context, isPlaying } = this.#element;
    const time = isPlaying ? this.#reorderer.deadline : Number.POSITIVE_INFINITY;
    if (time !== (this.#alarm?.time ?? Number.POSITIVE_INFINITY)) {
      this.#alarm?.cancel();
      this.#alarm = Number.isFinite(time)
        ? { time, cancel: context.clock.at(context.baseTime + time, this.#expire) }
        : undefined;
    }
    if (!this.#isPushing) this.#push();
  }

  readonly #expire = (): void => {
    const reorderer = this.#reorderer;
    while (reorderer.deadline <= this.#element.context.runningTime) reorderer.skip();
    this.resume();
  };

  #push(): void {
    this.#isPushing = true;
    for (let item = this.#ready.shift(); item; item = this.#ready.shift()) {
      const result = this.#pushItem(item);
      const isPacket = 'buffer' in item;
      if (typeof result !== 'string') {
        this.#pushing = result.then((flow) => {
          if (isPacket) this.flow = flow;
          this.#pushing = undefined;
          this.#push();
        });
        return;
      }
      if (isPacket) this.flow = result;
    }
    this.#isPushing = false;
  }

  #pushItem(item: Packet | DownstreamEvent): FlowResult {
    try {
      if (!('buffer' in item)) return this.#output.pushEvent(item);
      if (this.#isDiscont) item.buffer.flags |= BufferFlag.discont;
      this.#isDiscont = false;
      this.#counts.pushed++;
      return this.#output.push(item.buffer, item.format);
    } catch (error) {
      return this.#element.fail(error);
    }
  }
}
