import { expect, test } from 'vitest';
import { bind } from './library.ts';
import { loadSystemCalls } from './system-calls.ts';

test('a missing library is named, with its package', () => {
  const library = { files: { [process.platform]: ['libabsent.so.1'] }, packages: 'libabsent1' };
  expect(() => bind(library, [])).toThrow(
    expect.objectContaining({
      code: 'missing-plugin',
      message: expect.stringContaining('libabsent.so.1'),
      hint: 'install the package libabsent1',
    }),
  );
});

test.runIf(process.platform === 'linux')("the kernel's own calls map memory, and name their errors", async () => {
  const calls = loadSystemCalls();
  const fd = await calls.open('/dev/zero');
  const bytes = calls.map(fd, 0, 4096).fill(7, 4095);
  expect([bytes.length, bytes[0], bytes[4095]]).toEqual([4096, 0, 7]);
  calls.unmap(bytes);
  await expect(calls.slowIoctl(fd, 0x80685600, new Uint8Array(104))).rejects.toMatchObject({ code: 'ENOTTY' });
  expect(() => calls.map(fd, 1, 4096)).toThrow(expect.objectContaining({ code: 'EINVAL' }));
  calls.close(fd);
});
