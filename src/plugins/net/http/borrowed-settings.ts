// Lets an element that makes requests of its own, such as for the segments of a playlist, make them as its source does.
import { type Pad, type Query, Structure } from '../../../core/index.ts';
import type { HttpSettings } from './settings.ts';

const QUERY = 'http-settings';

/** The URL that a source was given, and its settings. */
export interface HttpOrigin {
  home: URL;
  settings: HttpSettings;
}

/** An answer only stands for its settings, so that no password can be printed with a query. */
const answers = new WeakMap<Structure, HttpOrigin>();

/** Answers the query that {@link borrowSettings} makes, and leaves any other alone. */
export function lendSettings(query: Query, origin: HttpOrigin): void {
  if (query.type !== 'custom' || query.structure.name !== QUERY) return;
  query.result = new Structure(QUERY);
  answers.set(query.result, origin);
}

/** The settings of the HTTP source that feeds a pad, if one does. */
export async function borrowSettings(pad: Pad): Promise<HttpOrigin | undefined> {
  const answer = await pad.peerQuery({ type: 'custom', structure: new Structure(QUERY) });
  return answer && answers.get(answer);
}
