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

const NONE: readonly DownstreamEvent[] = [];

/** Unlike `filter`, this leaves no spare room in the list, which every pad would keep. */
function without(events: readonly DownstreamEvent[], matches: (event: DownstreamEvent) => boolean): typeof events {
  let rest = events;
  for (let i = events.length - 1; i >= 0; i--) if (matches(events[i])) rest = rest.toSpliced(i, 1);
  return rest.length > 0 ? rest : NONE;
}

/** The sticky events of one pad, in the order that a stream needs, and which of them the peer has yet to get. */
export class StickyEvents {
  #events = NONE;
  /** In the same order. */
  #unsent = NONE;

  get all(): readonly DownstreamEvent[] {
    return this.#events;
  }

  get hasUnsent(): boolean {
    return this.#unsent.length > 0;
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
    const last = this.#events.findLastIndex(({ type }) => (ORDER[type] ?? 0) <= (ORDER[event.type] ?? 0));
    this.#events = this.#events.toSpliced(last + 1, 0, event);
  }

  remove(matches: (event: DownstreamEvent) => boolean): void {
    this.#events = without(this.#events, matches);
    this.#unsent = without(this.#unsent, matches);
  }

  markUnsent(matches: (event: DownstreamEvent) => boolean): void {
    this.#unsent = this.#events.filter((event) => matches(event) || this.#unsent.includes(event));
  }

  /** The first event that the peer has yet to get, which now counts as sent. */
  takeUnsent(): DownstreamEvent | undefined {
    const event = this.#unsent.at(0);
    this.#unsent = this.#unsent.length > 1 ? this.#unsent.slice(1) : NONE;
    return event;
  }
}
