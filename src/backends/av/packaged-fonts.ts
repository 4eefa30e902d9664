import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** The family that is used when no other is there. */
export const USUAL_FAMILY = 'DejaVu Sans';

const FAMILIES: readonly (readonly [RegExp, string])[] = [
  [/^(sans(-serif)?|normal|dejavu sans)?$/i, USUAL_FAMILY],
  [/^(dejavu )?serif$/i, 'DejaVu Serif'],
  [/^(mono(space)?|dejavu sans mono)$/i, 'DejaVu Sans Mono'],
];

/** The packaged family that a name stands for, if any. */
export const packagedFamily = (name: string): string | undefined => FAMILIES.find(([names]) => names.test(name))?.[1];

function fileOf(family: string, style: string): string {
  const slant = family === 'DejaVu Serif' ? 'Italic' : 'Oblique';
  const face = (style.includes('b') ? 'Bold' : '') + (style.includes('i') ? slant : '');
  return `${family.replaceAll(' ', '')}${face && '-'}${face}.ttf`;
}

/**
 * Calls `load` with a folder that has the packaged faces of a family in some styles. libass reads every font in the folder,
 * which for the whole package takes 30 ms, so this is a short-lived one of links wherever that can be made.
 */
export function withFonts<T>(family: string, styles: readonly string[], load: (folder: string) => T): T {
  const all = dirname(createRequire(import.meta.url).resolve('dejavu-fonts-ttf/ttf/DejaVuSans.ttf'));
  const packaged = packagedFamily(family);
  if (!packaged && /^dejavu/i.test(family)) return load(all);
  let few: string | undefined;
  let folder = all;
  try {
    few = mkdtempSync(join(tmpdir(), 'millrace-fonts-'));
    for (const file of new Set(styles.map((style) => fileOf(packaged ?? USUAL_FAMILY, style))))
      symlinkSync(join(all, file), join(few, file));
    folder = few;
  } catch {
    // The whole package serves as well.
  }
  try {
    return load(folder);
  } finally {
    if (few) rmSync(few, { recursive: true, force: true });
  }
}
