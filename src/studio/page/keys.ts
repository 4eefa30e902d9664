import { act, playOrPause, removeSelection, save } from './actions.ts';
import { current, update } from './store.ts';

interface Shortcut {
  keys: string[];
  does: string;
  /** Whether it also works while text is being typed. */
  isEverywhere?: boolean;
  run(): unknown;
}

export const SHORTCUTS: readonly Shortcut[] = [
  {
    keys: ['/'],
    does: 'Search the elements',
    run: () => document.querySelector<HTMLInputElement>('#search')?.select(),
  },
  { keys: ['Ctrl+Enter'], does: 'Play or pause', isEverywhere: true, run: playOrPause },
  { keys: ['Ctrl+.'], does: 'Stop', isEverywhere: true, run: () => act('stop') },
  { keys: ['Delete', 'Backspace'], does: 'Remove the selected element or link', run: removeSelection },
  { keys: ['Ctrl+Z'], does: 'Undo', run: () => act('undo') },
  { keys: ['Ctrl+Shift+Z', 'Ctrl+Y'], does: 'Redo', run: () => act('redo') },
  { keys: ['Ctrl+O'], does: 'Open', isEverywhere: true, run: () => update({ dialog: 'open' }) },
  { keys: ['Ctrl+S'], does: 'Save', isEverywhere: true, run: save },
  { keys: ['Escape'], does: 'Select nothing', run: () => update({ selection: undefined, refusal: undefined }) },
  { keys: ['?'], does: 'Show the keys', run: () => update({ dialog: 'keys' }) },
];

/** Command counts as Ctrl. */
export function onKey(event: KeyboardEvent): void {
  const { key, ctrlKey, metaKey, shiftKey, target } = event;
  const name = key.length === 1 ? key.toUpperCase() : key;
  const chord = ctrlKey || metaKey ? `Ctrl+${shiftKey ? 'Shift+' : ''}${name}` : name;
  const shortcut = SHORTCUTS.find(({ keys }) => keys.includes(chord));
  const holder = target instanceof HTMLElement ? target : undefined;
  const isTyping = holder?.matches(
    ctrlKey || metaKey ? 'textarea, input:is([type=text], [type=password])' : 'textarea, input, select',
  );
  if (!shortcut || current().dialog || (isTyping && !shortcut.isEverywhere)) return;
  event.preventDefault();
  // What is being typed is sent as the focus leaves it, and so comes first.
  if (isTyping) holder?.blur();
  shortcut.run();
  if (isTyping) holder?.focus();
}
