import { describeBuffer, describeItem, Tracer } from '../../core/index.ts';
import { now } from './timing.ts';

/** Records each hook as it is called, in words. */
export class LogTracer extends Tracer {
  constructor() {
    super();
    const note = (hook: string, object: object, text = ''): void =>
      this.record(hook, { ts: now(), object: String(object), text });
    this.on('element-new', (element) => note('element-new', element, element.definition.name));
    this.on('element-change-state', (element, transition) => note('element-change-state', element, transition));
    this.on('element-post-message', (message) => note('element-post-message', message.source, describeItem(message)));
    this.on('pad-link', (source, sink) => note('pad-link', source, String(sink)));
    this.on('pad-push', (pad, buffer) => note('pad-push', pad, describeBuffer(buffer)));
    this.on('pad-pushed', (pad, result) => note('pad-pushed', pad, typeof result === 'string' ? result : 'waits'));
    this.on('pad-event', (pad, event) => note('pad-event', pad, describeItem(event)));
    this.on('pad-query', (pad, { type, result }) =>
      note('pad-query', pad, `${type}: ${result === undefined ? 'no answer' : 'answered'}`),
    );
  }
}
