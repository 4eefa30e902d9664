import {
  type Caps,
  Element,
  type MediaBuffer,
  MILLISECOND,
  MillraceError,
  type Pad,
  type Query,
  type Transition,
} from '../../core/index.ts';
import { clockRateOf, staticFormat } from '../../media/rtp/formats.ts';
import { JITTER_PROPS, type PacketFormat } from './jitter-queue.ts';

/** The running time at which a packet came, if it says. */
export function arrivalOf({ dts, pts = dts }: MediaBuffer, { segment }: Pad): number | undefined {
  return pts === undefined || segment.format !== 'time'
    ? undefined
    : Math.max(0, segment.extendRunningTime(dts ?? pts));
}

/** The format of a payload type: what some caps say of it, or else what it always stands for. */
export function formatFor(payload: number, caps: Caps | undefined): PacketFormat | undefined {
  const known = staticFormat(payload);
  const isMeant = caps !== undefined && (caps.get('payload') ?? payload) === payload;
  const joined = isMeant && known?.canIntersect(caps) ? caps.intersect(known) : isMeant ? caps : known;
  const clockRate = joined && clockRateOf(joined.structure);
  return joined && clockRate ? { caps: joined.with({ payload, 'clock-rate': clockRate }), clockRate } : undefined;
}

/** The error for packets that nothing describes. */
export const unknownPayload = (element: Element, payload: number): MillraceError =>
  new MillraceError('not-negotiated', `${element} has no clock rate for the payload type ${payload}`, {
    hint: `give the source caps, as in caps=application/x-rtp,media=video,clock-rate=90000,encoding-name=H264,payload=${payload}`,
  });

/** The base of elements that hold packets for a latency. */
export abstract class Receiver extends Element.define({
  klass: 'Filter/Network/RTP',
  props: JITTER_PROPS,
  ignored: ['max-rtcp-rtp-time-diff'],
  unbuilt: ['do-retransmission', 'rfc7273-sync', 'add-reference-timestamp-meta'],
}) {
  /** How many packets were no RTP or RTCP. */
  protected malformed = 0;

  /** Called when time has begun or ceased to run, so that alarms are to be set again. */
  protected abstract onPlayingChanged(): void;

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    // It counts as playing only once this step has returned.
    if (transition === 'paused-to-playing')
      this.inBackground(this.changed.until(() => this.level === 'playing').then(() => this.onPlayingChanged()));
    if (transition === 'playing-to-paused') this.onPlayingChanged();
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'latency' && this.parent) this.post({ type: 'latency' });
  }

  /** Drops and counts a packet that cannot be read. */
  protected dropMalformed(buffer: MediaBuffer): 'ok' {
    buffer.release();
    if (this.malformed++ === 0)
      this.warn('decode-failed', `${this} dropped a malformed packet, and counts any others in its stats`);
    return 'ok';
  }

  /** Answers for a stream that comes in by `input` and is held. */
  protected async answerLatency(query: Query & { type: 'latency' }, input: Pad): Promise<void> {
    const upstream = await input.peerQuery({ type: 'latency' });
    const min = (upstream?.isLive ? upstream.min : 0) + this.props.latency * MILLISECOND;
    query.result = { isLive: true, min, max: Number.POSITIVE_INFINITY };
  }
}
