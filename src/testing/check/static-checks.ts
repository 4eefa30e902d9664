// The checks that only read a definition. Each gives what is wrong.
import type { Factory, PropTable } from '../../core/index.ts';

const tablesOf = ({ definition }: Factory): PropTable[] => [
  definition.propTable,
  ...definition.templates.map(({ propTable }) => propTable),
];

export function faultsOfNames(factory: Factory): string[] {
  const { name, definition } = factory;
  const props = tablesOf(factory).flatMap(({ entries }) => entries);
  return [
    ...(/^[a-z\d][a-z\d_-]*$/i.test(name) && /[a-z]/.test(name) ? [] : [`"${name}" is not a name such as myfilter`]),
    ...(/^[A-Z][\w ]*(\/[A-Z][\w ]*)*$/.test(definition.klass)
      ? []
      : [`"${definition.klass}" is not a class such as Filter/Effect/Video`]),
    ...props
      .filter((entry) => !/^[a-z][a-zA-Z\d]*$/.test(entry.key))
      .map(({ key }) => `the property ${key} is not in camelCase`),
    ...definition.templates
      .filter((template) => template.presence === 'always' && template.name.includes('%'))
      .map((template) => `the pad ${template.name} is always there, so its name cannot hold %`),
  ];
}

export function faultsOfDocs(factory: Factory): string[] {
  const { summary, signals } = factory.definition;
  const parts = [
    ...tablesOf(factory).flatMap(({ entries }) => entries.map(({ name, prop }) => [name, prop] as const)),
    ...Object.entries(signals),
  ];
  return [
    ...(summary ? [] : ['it has no summary']),
    ...parts.filter(([, { doc }]) => !doc).map(([name]) => `${name} has no doc`),
  ];
}
