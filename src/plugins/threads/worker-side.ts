import type { ThreadPort } from '../../backends/threads.ts';
import {
  linkPads,
  type MediaObject,
  type Message,
  MILLISECOND,
  MillraceError,
  type Pad,
  Pipeline,
  type Plugin,
  registry,
  type State,
  SystemClock,
  type Transition,
} from '../../core/index.ts';
import { Rebuilder } from '../../launch/saving/rebuild.ts';
import { outerPad } from '../../launch/saving/topology.ts';
import { addressOf, type Blueprint, locate } from './blueprint.ts';
import { Channel } from './channel.ts';
import { Receiver, Sender } from './crossing.ts';
import { type MainSide, type WorkerSide, wallTime } from './protocol.ts';

/** Messages about this thread's own pipeline, or that hold something of this thread. */
const LOCAL: readonly Message['type'][] = ['state-changed', 'new-clock', 'clock-lost', 'stream-status'];

/** The pipeline in a worker. The main thread's decides when it plays, and from which time. */
class Annex extends Pipeline {
  onResetTime: () => void = () => {};
  onStarted: () => void = () => {};

  /** Its ends are streams to the main thread, so it may have no source and no sink. */
  protected override get mustHaveEnds(): boolean {
    return false;
  }

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    if (transition === 'ready-to-paused') this.onStarted();
  }

  protected override onMessage(message: Message): void {
    if (message.type === 'reset-time') this.onResetTime();
    super.onMessage(message);
  }
}

async function loadPlugins({ plugins }: Blueprint): Promise<void> {
  for (const [name, url] of plugins) {
    if (registry.plugins.some((plugin) => plugin.name === name)) continue;
    const exported = Object.values<Partial<Plugin> | undefined>(url ? await import(url) : {});
    const plugin = exported.find((value) => value?.name === name && Array.isArray(value.elements));
    if (plugin) registry.use(plugin as Plugin);
    else
      throw new MillraceError('missing-plugin', `a worker cannot find the plugin ${name}${url ? ` in ${url}` : ''}`, {
        hint: 'export the plugin from the module that defines it, or give it a url',
      });
  }
}

/** Runs the elements of one thread bin, for the main thread at the other end of `port`. */
export function serveThreadBin(port: ThreadPort): void {
  const channel = new Channel(port);
  const call = channel.caller<MainSide>('bin');
  const pipeline = new Annex();
  const report = (object: MediaObject, key: string): void => {
    if (object.propTable.find(key)?.prop.readonly)
      void call('report', addressOf(object, pipeline), key, object.get(key));
  };
  const reportAll = (): void => {
    for (const element of pipeline.descendants)
      for (const { key, prop } of element.propTable.entries)
        if (prop.type !== 'object' || key === 'stats') report(element, key);
  };
  /** A pipeline's own request waits for the preroll, which needs data that the main thread has yet to send. */
  const reach = async (state: State): Promise<void> => {
    const started = new Promise<void>((resolve) => {
      pipeline.onStarted = resolve;
    });
    const settled = pipeline.setState(state);
    settled.catch(() => {});
    const isStarting = pipeline.state === 'null' || pipeline.state === 'ready';
    // A pause after a flush waits for a preroll too, and has nothing else to wait for.
    if (state !== 'paused') await settled;
    else if (isStarting) await Promise.race([started, settled]);
  };
  pipeline.onResetTime = () => {
    if (pipeline.isPlaying) pipeline.pause().catch(() => {});
    void call('post', [], { type: 'reset-time' });
    if (pipeline.isPrerolling) void call('post', [], { type: 'async-start' });
  };
  pipeline.on('deep-notify', report);
  pipeline.bus.on('message', ({ source, ...body }: Message) => {
    if (body.type === 'eos') reportAll();
    if (!LOCAL.includes(body.type)) void call('post', addressOf(source, pipeline), body);
  });
  channel.offer<WorkerSide>('bin', {
    async build(blueprint, doors) {
      await loadPlugins(blueprint);
      new Rebuilder(registry).build(blueprint.outline, pipeline);
      for (const [name, direction, target] of doors) {
        const end = new (direction === 'sink' ? Receiver : Sender)(channel, name);
        const pad = outerPad(locate(target, pipeline) as Pad);
        pipeline.add(end);
        linkPads(direction === 'sink' ? end.nearPad : pad, direction === 'sink' ? pad : end.nearPad);
      }
    },
    async setState(state, epoch) {
      pipeline.useBaseTime(Math.round(SystemClock.shared.now() - (wallTime() - epoch) * MILLISECOND));
      if (state === 'ready') reportAll();
      await reach(state).catch(() => {});
      return pipeline.isPrerolling;
    },
    set: (address, key, value) => locate(address, pipeline).set(key, value),
    async sendEvent(event) {
      if (event.type === 'latency') pipeline.props.latency = event.latency;
      const isHandled = await pipeline.sendEvent(event);
      if (event.type === 'step' && pipeline.isPrerolling) void call('post', [], { type: 'async-start' });
      return isHandled;
    },
    query: (query) => pipeline.query(query),
    requestEnd() {
      for (const element of pipeline.children) if (!(element instanceof Receiver)) element.requestEnd();
    },
  });
}
