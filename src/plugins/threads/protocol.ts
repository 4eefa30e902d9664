import type { ElementEvent, MessageBody, PadDirection, Query, State } from '../../core/index.ts';
import type { Address, Blueprint } from './blueprint.ts';

/** A stream that crosses between the threads: the name of the bin's pad, and the pad inside that it stands for. */
export type Door = readonly [name: string, direction: PadDirection, target: Address];

/** What a worker does for its thread bin. */
export interface WorkerSide {
  build(blueprint: Blueprint, doors: readonly Door[]): Promise<void>;
  /** `epoch` is the wall time at which running time was zero, in milliseconds since 1970. Gives whether it is prerolling. */
  setState(state: State, epoch: number): Promise<boolean>;
  set(address: Address, key: string, value: unknown): void;
  sendEvent(event: ElementEvent): Promise<boolean>;
  query(query: Query): Promise<Query['result']>;
  requestEnd(): void;
}

/** What a thread bin does for its worker. */
export interface MainSide {
  post(source: Address, body: MessageBody): void;
  /** A read-only property has changed. */
  report(address: Address, key: string, value: unknown): void;
}

/** The wall time in milliseconds, which all threads agree on. */
export const wallTime = (): number => performance.timeOrigin + performance.now();
