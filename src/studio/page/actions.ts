// What buttons and keys do.
import type { Calls, Edit } from '../protocol.ts';
import { call, type Reply } from './connection.ts';
import { current, update } from './store.ts';

const TOAST_MS = 2500;
let toastTimer: number | undefined;

export function toast(text: string): void {
  update({ toast: text });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => update({ toast: undefined }), TOAST_MS);
}

/** Makes a call, and shows its refusal on the canvas. */
export async function act<K extends keyof Calls>(name: K, ...ask: Parameters<Calls[K]>): Promise<Reply<K>> {
  const reply = await call(name, ...ask);
  update({ refusal: reply.problem });
  return reply;
}

export async function edit(change: Edit): Promise<void> {
  const { result } = await act('edit', change);
  if (result?.box) update({ selection: { box: result.box } });
}

/** Adds an element beside the selected one and links the two if they fit, or adds it inside the selected bin. */
export function addNearSelection(kind: string): Promise<void> {
  const { view, selection } = current();
  const link = view?.graph.wires.find(({ id }) => id === selection?.wire)?.link;
  const box = view?.graph.boxes.find(({ id, isEditable }) => id === selection?.box && isEditable);
  const place = box?.bin === 'open' ? { bin: box.id } : { bin: box?.parent, after: box?.id, link };
  return edit({ type: 'add', kind, ...place });
}

export async function removeSelection(): Promise<void> {
  const { view, selection } = current();
  const link = view?.graph.wires.find(({ id }) => id === selection?.wire)?.link;
  if (selection?.box) await edit({ type: 'remove', box: selection.box });
  else if (link !== undefined) await edit({ type: 'unlink', link });
  if (!current().refusal) update({ selection: undefined });
}

/** Forgets how the last document was looked at. */
export const startAfresh = (): void =>
  update({ dialog: undefined, selection: undefined, refusal: undefined, openness: {}, loads: current().loads + 1 });

export const playOrPause = (): unknown => act(current().status?.state === 'playing' ? 'pause' : 'play');

export async function save(): Promise<void> {
  const path = current().view?.file;
  if (path === undefined) update({ dialog: 'save' });
  else if ((await act('save', { path, mayReplace: true })).result) toast('Saved');
}

export async function copy(as: 'command' | 'typescript'): Promise<void> {
  const { result } = await act('copy', { as });
  if (result === undefined) return;
  await navigator.clipboard.writeText(result).then(
    () => toast(as === 'command' ? 'Copied as a command' : 'Copied as TypeScript'),
    () => toast('The browser does not allow copying'),
  );
}

export function toggleTheme(): void {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
  localStorage.setItem('theme', dataset.theme);
}
