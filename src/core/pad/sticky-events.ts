import type { DownstreamEvent } from '../protocol/events.ts';

const ORDER: Partial<Record<DownstreamEvent['type'], number>> = {
  'stream-start': 0,
  caps: 1,
  segment: 2,
  tag: 3,
  toc: 4,
  custom: 5,
  eos: 6,
};

/** Whether an event describes the stream from now on, so that a pad keeps it for whoever links later. */
export const isSticky = (event: DownstreamEvent): boolean =>
  event.type === 'custom' ? event.sticky === true : event.type in ORDER;

function replaces(a: DownstreamEvent, b: DownstreamEvent): boolean {
  if (a.type === 'tag' && b.type === 'tag') return a.scope === b.scope;
  if (a.type === 'custom' && b.type === 'custom') return a.structure.name === b.structure.name;
  return a.type === b.type;
}

/** The sticky events of one pad, in the order that a stream needs, and which of them the peer has yet to get. */
export class StickyEvents {
  #events: DownstreamEvent[] = [];
  readonly #unsent = new Set<DownstreamEvent>();

  get all(): readonly DownstreamEvent[] {
    return this.#events;
  }

  get hasUnsent(): boolean {
    return this.#unsent.size > 0;
  }

  /** Whether the event only says again what is already known. */
  repeats(event: DownstreamEvent): boolean {
    const old = this.#events.find((other) => replaces(event, other));
    if (event.type === 'caps' && old?.type === 'caps') return event.caps.equals(old.caps);
    if (event.type === 'segment' && old?.type === 'segment') return event.segment === old.segment;
    return event === old;
  }

  store(event: DownstreamEvent): void {
    const endsStream = (old: DownstreamEvent): boolean =>
      old.type === 'eos' || (old.type === 'tag' && old.scope === 'stream');
    this.remove((old) => replaces(event, old) || (event.type === 'stream-start' && endsStream(old)));
    this.#events = [...this.#events, event].sort((a, b) => (ORDER[a.type] ?? 0) - (ORDER[b.type] ?? 0));
  }

  remove(matches: (event: DownstreamEvent) => boolean): void {
    for (const event of this.#events) if (matches(event)) this.#unsent.delete(event);
    this.#events = this.#events.filter((event) => !matches(event));
  }

  markUnsent(matches: (event: DownstreamEvent) => boolean): void {
    for (const event of this.#events) if (matches(event)) this.#unsent.add(event);
  }

  /** The first event that the peer has yet to get, which now counts as sent. */
  takeUnsent(): DownstreamEvent | undefined {
    const event = this.#events.find((candidate) => this.#unsent.has(candidate));
    if (event) this.#unsent.delete(event);
    return event;
  }
}
