import { Caps, type CapsLike } from '../caps/caps.ts';
import { type PropDeclarations, PropTable } from '../object/prop-table.ts';

/** Data leaves through a `src` pad and arrives through a `sink` pad. */
export type PadDirection = 'src' | 'sink';

/** Whether a pad is always there, appears with the data, or is made on request. */
export type PadPresence = 'always' | 'sometimes' | 'request';

/** A kind of pad, as an element's definition declares it. */
export interface PadDeclaration extends PropDeclarations {
  direction: PadDirection;
  /** The default is `always`. */
  presence?: PadPresence;
  /** The default is `ANY`. */
  caps?: CapsLike | undefined;
}

/** A kind of pad that an element can have. Its name may hold `%u`, which stands for a number. */
export class PadTemplate {
  readonly name: string;
  readonly direction: PadDirection;
  readonly presence: PadPresence;
  readonly propTable: PropTable;
  readonly #declaration: PadDeclaration;
  #caps: Caps | undefined;

  constructor(name: string, declaration: PadDeclaration) {
    this.name = name;
    this.direction = declaration.direction;
    this.presence = declaration.presence ?? 'always';
    this.propTable = declaration.props ? new PropTable(declaration) : PropTable.EMPTY;
    this.#declaration = declaration;
  }

  get caps(): Caps {
    this.#caps ??= Caps.from(this.#declaration.caps ?? Caps.ANY);
    return this.#caps;
  }

  withCaps(caps: Caps): PadTemplate {
    return new PadTemplate(this.name, { ...this.#declaration, caps });
  }

  /** Whether a pad of this kind can have the name, or the name is this template's own. */
  matches(name: string): boolean {
    const pattern = this.name
      .replace(/%[ud]/g, '\\d+')
      .replace(/%0?\dx/g, '[\\da-f]+')
      .replaceAll('%s', '.+');
    return name === this.name || new RegExp(`^${pattern}$`).test(name);
  }

  /** The name of the pad that has a number. */
  nameFor(number: number): string {
    return this.name.replace(/%[uds]/, String(number));
  }
}
