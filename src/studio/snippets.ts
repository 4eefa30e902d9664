// A description, in the forms in which it is pasted elsewhere.

/** A command for a POSIX shell. */
export const asCommand = (line: string): string => `npx millrace launch '${line.replaceAll("'", "'\\''")}'`;

/** A program. The description is a plain string, so nothing in it is interpolated. */
export const asTypeScript = (line: string): string =>
  `import { launch } from 'millrace';\n\nawait launch(${JSON.stringify(line)}).run();\n`;
