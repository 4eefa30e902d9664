/** Text in the quotes of a description. */
export const inQuotes = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** A value or a URI as a description has it: bare where neither the parser nor a shell would read anything into it. */
export const quoted = (text: string): string => (/^[\w+\-/:.,@%=]+$/.test(text) ? text : inQuotes(text));
