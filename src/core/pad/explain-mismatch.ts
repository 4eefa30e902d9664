import type { Caps } from '../caps/caps.ts';
import { printValue } from '../caps/print.ts';
import type { Structure } from '../caps/structure.ts';
import { intersectValues, oneOf } from '../caps/value-algebra.ts';
import { MillraceError } from '../errors.ts';
import type { Pad } from './pad.ts';
import { MEDIA_TYPE, remedyFor } from './remedies.ts';

function clashes(ours: Structure, theirs: Structure): string[] {
  if (!ours.isSameKind(theirs)) return [MEDIA_TYPE];
  return [...ours.fields].flatMap(([field, value]) => {
    const other = theirs.fields.get(field);
    return other !== undefined && intersectValues(value, other) === undefined ? [field] : [];
  });
}

/** The fields that keep apart the two structures that come closest to each other. */
function differences(offered: Caps, wanted: Caps): string[] {
  const all = offered.structures.flatMap((ours) => wanted.structures.map((theirs) => clashes(ours, theirs)));
  const cost = (fields: string[]): number => (fields[0] === MEDIA_TYPE ? 1000 : fields.length);
  return all.toSorted((a, b) => cost(a) - cost(b))[0] ?? [MEDIA_TYPE];
}

function describe(caps: Caps, field: string): string {
  const names = caps.structures.map(({ name, features }) => (features.length > 0 ? `${name}(${features})` : name));
  const value = field === MEDIA_TYPE ? undefined : oneOf(caps.structures.map(({ fields }) => fields.get(field)));
  const text = value === undefined ? [...new Set(names)].join(' or ') || 'nothing' : printValue(value);
  return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}

/** Follows the stream away from `pad`, for as long as the next pad of its direction is the true cause. */
function trace(pad: Pad, isCause: (pad: Pad) => boolean): Pad {
  for (let current = pad; ; ) {
    const next = current.internalLinks.flatMap(({ peer }) => peer ?? []).find(isCause);
    if (!next) return current;
    current = next;
  }
}

/** Says why `sink` cannot take what `source` offers: which two elements disagree, on what, and what would mend it. */
export function explainMismatch(
  code: 'link-failed' | 'not-negotiated',
  source: Pad,
  sink: Pad,
  offered: Caps,
): MillraceError {
  const takes = (pad: Pad): Caps => (pad.queryCaps().isEmpty ? pad.template.caps : pad.queryCaps());
  const gives = (pad: Pad): Caps => (pad === source ? offered : (pad.caps ?? pad.queryCaps()));
  const fields = differences(offered, takes(sink));
  const sharesField = (a: Caps, b: Caps): boolean =>
    !a.isAny && !b.isAny && differences(a, b).some((field) => fields.includes(field) && field !== MEDIA_TYPE);
  const passesOn = (near: Caps, far: Caps): boolean =>
    !far.isAny && fields.every((field) => describe(near, field) === describe(far, field));
  const isMediaType = fields[0] === MEDIA_TYPE;
  const refuser = trace(sink, (pad) => {
    if (isMediaType) return passesOn(takes(sink), takes(pad)) && pad.peer?.template.caps.isAny === true;
    return sharesField(offered, takes(pad)) && passesOn(takes(sink), takes(pad));
  });
  const giver = trace(source, (pad) => passesOn(offered, gives(pad)));
  const wanted = takes(refuser);
  const culprit = refuser.parent;
  const sameKind = (caps: Caps, other: Caps): Caps =>
    isMediaType
      ? caps
      : caps.map((structure) => (other.structures.some((theirs) => theirs.isSameKind(structure)) ? structure : []));
  const details = fields.map((field) => {
    const [has, wants] = [describe(sameKind(offered, wanted), field), describe(sameKind(wanted, offered), field)];
    return `${field}: ${giver} gives ${has}, but ${refuser} takes ${wants}`;
  });
  const hint = remedyFor(culprit, offered, wanted, fields);
  const message =
    code === 'link-failed'
      ? `cannot link ${source.parent} to ${sink.parent}`
      : `${giver.parent} cannot feed ${culprit}`;
  return new MillraceError(code, message, { source: culprit.name, details, hint });
}
