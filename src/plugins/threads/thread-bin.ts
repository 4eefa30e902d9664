import { threads, type WorkerThread } from '../../backends/threads.ts';
import {
  type Answer,
  Bin,
  type Element,
  type ElementEvent,
  type GhostPad,
  type MessageBody,
  MILLISECOND,
  MillraceError,
  Pad,
  type Query,
  type QueryOf,
  type State,
  type Transition,
} from '../../core/index.ts';
import { realPad } from '../../launch/saving/topology.ts';
import { type Address, addressOf, describe, locate } from './blueprint.ts';
import { Channel } from './channel.ts';
import { Receiver, Sender } from './crossing.ts';
import { type Door, type MainSide, type WorkerSide, wallTime } from './protocol.ts';

/** What a thread bin has while its worker lives. */
interface Session {
  worker: WorkerThread;
  channel: Channel;
  call: ReturnType<typeof Channel.prototype.caller<WorkerSide>>;
  built: Promise<void>;
  twins: Element[];
  doors: { pad: GhostPad; target: Pad; end: Sender | Receiver }[];
}

/**
 * Runs its elements in a worker thread. Those that it holds here are their twins: they never start, but they answer
 * caps queries, and their properties are kept in step with the worker's.
 */
export class ThreadBin extends Bin.define({
  name: 'threadbin',
  summary: 'Runs the elements inside it in a worker thread; written { … } in a description',
  example: 'videotestsrc num-buffers=5 ! { videoconvert ! video/x-raw,format=RGB } ! fakesink',
  needs: [threads],
}) {
  #session: Session | undefined = undefined;
  #hasEnded = false;

  constructor(name?: string) {
    super(name);
    this.on('deep-notify', (object, key) => {
      const entry = object === this ? undefined : object.propTable.find(key);
      const isSetting = entry !== undefined && !entry.prop.readonly;
      const value = isSetting ? object.get(key) : undefined;
      if (isSetting) this.#tell('set', addressOf(object, this), key, value instanceof Pad ? value.name : value);
    });
  }

  /** Its pads cannot come and go with the stream, since the worker is told of them when it starts. */
  override get isSealed(): boolean {
    return true;
  }

  override get hasEnded(): boolean {
    return this.#hasEnded;
  }

  override async sendEvent(event: ElementEvent): Promise<boolean> {
    if (!this.#session || !this.isSink || event.type === 'eos') return super.sendEvent(event);
    return this.#session.call('sendEvent', event).catch(() => false);
  }

  override async query<T extends Query['type']>(query: QueryOf<T>): Promise<Answer<T>> {
    if (!this.#session || !this.isSink) return super.query(query);
    return (await this.#session.call('query', query).catch(() => undefined)) as Answer<T>;
  }

  override requestEnd(): boolean {
    this.#tell('requestEnd');
    return (
      this.#session !== undefined &&
      this.descendants.some((element) => element.sinkPads.length === 0 && element.srcPads.length > 0)
    );
  }

  protected override onOpen(): void {
    this.checkAccess({ kind: 'unchecked', name: 'a worker thread' });
    const twins = this.children;
    const blueprint = describe(this);
    const program = blueprint.plugins.find(([, url]) => url && threads.api.isProgram(url));
    if (program) {
      throw new MillraceError(
        'missing-plugin',
        `a worker cannot load the plugin ${program[0]}, because it is defined in the program itself`,
        { hint: 'move it to a module of its own' },
      );
    }
    const worker = threads.api.start();
    const channel = new Channel(worker);
    const call = channel.caller<WorkerSide>('bin');
    const doors = (this.pads as GhostPad[]).flatMap((pad) =>
      pad.target
        ? [{ pad, target: pad.target, end: new (pad.direction === 'sink' ? Sender : Receiver)(channel, pad.name) }]
        : [],
    );
    channel.offer<MainSide>('bin', {
      post: (source, body) => this.#hear(source, body),
      report: (address, key, value) => locate(address, this).mirror(key, value),
    });
    worker.onDeath((cause) => {
      const error = new MillraceError(
        'failed',
        `the worker of ${this} died: ${cause instanceof Error ? cause.message : cause}`,
        { source: this.name, cause },
      );
      this.fail(error);
      channel.close(error);
    });
    // The worker loads while the rest of the pipeline does.
    const built = call(
      'build',
      blueprint,
      doors.map(({ pad, target }): Door => [pad.name, pad.direction, addressOf(realPad(target, this) ?? target, this)]),
    );
    built.catch(() => {});
    for (const twin of twins) twin.isStateLocked = true;
    for (const { pad, target, end } of doors) {
      end.opposite = doors.filter((other) => other.pad.direction !== pad.direction).map((other) => other.end);
      this.add(end);
      pad.target = end.nearPad;
      if (pad.direction === 'sink') end.pad('src').link(target);
      else target.link(end.pad('sink'));
    }
    this.#session = { worker, channel, call, built, twins, doors };
  }

  protected override async onClose(): Promise<void> {
    const session = this.#session;
    if (!session) return;
    await session.call('setState', 'null', 0).catch(() => {});
    this.#session = undefined;
    session.channel.close(new MillraceError('invalid-state', `${this} has stopped`));
    for (const twin of session.twins) twin.isStateLocked = false;
    for (const { pad, target, end } of session.doors) {
      this.remove(end);
      pad.target = target;
    }
    await session.worker.terminate();
  }

  protected override async changeState(transition: Transition): Promise<void> {
    const state = transition.split('-to-')[1] as State;
    const session = this.#session;
    if (!session || transition === 'ready-to-null') return super.changeState(transition);
    const setState = (): Promise<boolean> =>
      session.call('setState', state, wallTime() - this.context.runningTime / MILLISECOND);
    if (transition === 'paused-to-ready') {
      // The worker finishes its files first, with what has already reached it.
      await setState().catch(() => {});
      this.#hasEnded = false;
      return super.changeState(transition);
    }
    await super.changeState(transition);
    await session.built;
    if (transition === 'ready-to-paused') await Promise.all(session.doors.map(({ end }) => end.announceCaps()));
    const isPrerolling = await setState();
    return transition === 'ready-to-paused' ? this.setPrerolling(isPrerolling) : undefined;
  }

  #tell<K extends 'set' | 'requestEnd'>(name: K, ...args: Parameters<WorkerSide[K]>): void {
    const session = this.#session;
    this.inBackground(
      session?.built
        .then(() => (this.#session === session ? session.call(name, ...args) : undefined))
        .catch((error) => (this.#session === session ? Promise.reject(error) : undefined)),
    );
  }

  #hear(address: Address, body: MessageBody): void {
    if (body.type === 'eos' || body.type === 'reset-time') this.#hasEnded = body.type === 'eos';
    if (body.type === 'async-start' || body.type === 'async-done') this.setPrerolling(body.type === 'async-start');
    else (locate(address, this) as Element).post(body);
  }
}
