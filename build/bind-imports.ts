import type { Rolldown } from 'tsdown';

const REQUIRE = /^const (require_[\w$]+) = require\(["'][^"']+["']\);$/gm;

/**
 * Has a chunk read each name that it imports once, into a constant. The bundler reaches them through a getter at each
 * use, which V8 cannot fold away. It holds because no export is ever assigned again, and no chunks import each other.
 */
export const bindImports: Rolldown.Plugin = {
  name: 'bind-imports',
  renderChunk(code) {
    let bound = code;
    for (const [line, chunk] of code.matchAll(REQUIRE)) {
      const names = new Set<string>();
      const use = new RegExp(`(?<![\\w$])${chunk.replaceAll('$', '\\$')}\\.([\\w$]+)`, 'g');
      const local = (name: string): string => `${name}$${chunk.slice('require_'.length)}$`;
      bound = bound.replace(use, (_, name: string) => {
        names.add(name);
        return local(name);
      });
      const constants = [...names].map((name) => `const ${local(name)} = ${chunk}.${name};`);
      bound = bound.replace(line, () => [line, ...constants].join('\n'));
    }
    return bound;
  },
};
