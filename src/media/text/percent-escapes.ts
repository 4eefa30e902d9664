/** Text with its percent escapes undone, or as it is if they are malformed: people write a `%` in a path or a password as it is. */
export function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
