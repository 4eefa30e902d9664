import { MillraceError, type Prop, prop } from '../../core/index.ts';

/** Whether a value is of one of some global classes. Each browser, and each worker, lacks a few. */
export const isA = <T>(value: unknown, ...names: string[]): value is T & object =>
  names.some((name) => {
    const Class: unknown = Reflect.get(globalThis, name);
    return typeof Class === 'function' && value instanceof Class;
  });

/** A property that takes an object of one of some global classes. */
export const objectProp = <T>(doc: string, ...classes: string[]): Prop<T | undefined, T> =>
  prop.object<T>({
    doc,
    accept(value) {
      if (isA<T>(value, ...classes)) return value;
      throw new MillraceError('invalid-value', `it takes a value of the class ${classes.join(' or ')}`);
    },
  });
