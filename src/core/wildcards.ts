/** Matches the whole of a name, where `*` stands for any text and `?` for one character. */
export function wildcardPattern(text: string): RegExp {
  const escaped = text.replace(/[^\w*?]/g, '\\$&');
  return new RegExp(`^${escaped.replace(/\*+/g, '.*').replaceAll('?', '.')}$`);
}
