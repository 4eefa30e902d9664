import { type Device, DeviceMonitor } from '../recipes/devices.ts';
import { onInterrupt } from './interrupts.ts';
import { print } from './terminal.ts';

function show({ name, klass, description, caps }: Device, change: 'added' | 'removed', asJson: boolean): void {
  const formats = caps?.structures.map((structure) => String(structure).replace(/\(\w+\)|;$/g, '')) ?? [];
  if (asJson) print(JSON.stringify({ change, name, class: klass, description, caps }));
  else if (change === 'removed') print(`Gone: ${name} (${klass})`);
  else print([`${name} (${klass})`, `  ${description}`, ...formats.map((format) => `    ${format}`)].join('\n'));
}

/** Lists devices, and with `follow` goes on until it is interrupted. */
export async function runDevices(
  klasses: string[],
  { follow = false, json = false }: { follow?: boolean; json?: boolean },
): Promise<number> {
  const problems: string[] = [];
  const monitor = new DeviceMonitor({
    klasses,
    onProblem: (system, { message }) => problems.push(`  ${system}: ${message}`),
  });
  monitor.on('added', (device) => show(device, 'added', json));
  monitor.on('removed', (device) => show(device, 'removed', json));
  await monitor.start();
  if (monitor.devices.length === 0) print('No devices were found.', 2);
  if (problems.length > 0) print(['These could not be asked:', ...problems].join('\n'), 2);
  if (follow) await new Promise(onInterrupt);
  return 0;
}
