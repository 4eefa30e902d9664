import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { millrace } from '../command.ts';
import { scratch } from '../scratch.ts';
import { launchChromium, openPage } from './chromium.ts';

let browser: Browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

/** Starts the command in a folder, and gives the address that it prints. */
function startStudio(cwd, args = []) {
  return new Promise((resolve, reject) => {
    let studio: ChildProcess | undefined;
    const onOutput = (printed, child) => {
      studio = child;
      const address = /http:\S+(?=\n)/.exec(printed);
      if (address) resolve(address[0]);
    };
    const ended = millrace(['studio', '--no-open', ...args], { cwd, onOutput });
    ended.then(({ stderr }) => reject(new Error(stderr)));
    onTestFinished(async () => {
      studio?.kill('SIGINT');
      expect(await ended).toMatchObject({ status: 0, stderr: '' });
    });
  });
}

async function openStudio(args = [], path = scratch()) {
  const { page, problems } = await openPage(browser, await startStudio(path(), args));
  page.setDefaultTimeout(20_000);
  onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  const graph = page.getByRole('region', { name: 'Graph' });
  const button = (name) => page.getByRole('button', { name, exact: true });
  return {
    page,
    path,
    graph,
    button,
    /** Waits until the line reads so, and the graph has been laid out. */
    async reads(text) {
      await page.waitForFunction((wanted) => document.querySelector('textarea')?.value === wanted, text);
      await page.locator('.canvas[aria-busy=false]').waitFor();
    },
    reaches: (state) => page.getByLabel('State').getByText(state).waitFor(),
    /** Waits until the middle of the first preview has a colour, given as three bits. */
    shows: (colour) =>
      page.waitForFunction((wanted) => {
        const canvas = document.querySelector('.previews canvas[data-shows=picture]');
        const pixel = canvas?.getContext('2d').getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data ?? [];
        return (
          [...pixel]
            .slice(0, 3)
            .map((value) => Math.round(value / 255))
            .join('') === wanted
        );
      }, colour),
    async dragLink(pad, element) {
      await page.getByTitle(pad, { exact: true }).hover();
      await page.mouse.down();
      await button(element).hover();
    },
  };
}

test('a pipeline is built with the mouse, changed while it plays, and saved for launch --load', async () => {
  const { page, path, graph, button, reads, reaches, shows, dragLink } = await openStudio();
  const add = (kind) => button(`Add ${kind}`).dragTo(graph, { targetPosition: { x: 40, y: 40 } });
  await add('videotestsrc');
  await add('fakesink');
  await reads('videotestsrc fakesink');
  await page.getByLabel('sync', { exact: true }).check();
  await dragLink('videotestsrc0.src', 'fakesink0');
  await page.mouse.up();
  await reads('videotestsrc ! fakesink sync=true');
  // A straight line has no width, so Playwright takes it for hidden.
  const { x, y, width, height } = await graph.locator('.wire .line').boundingBox();
  await button('Add queue').hover();
  await page.mouse.down();
  await page.mouse.move(x + width / 2, y + height / 2, { steps: 3 });
  await page.mouse.up();
  await reads('videotestsrc ! queue ! fakesink sync=true');

  await button('videotestsrc0').click();
  await page.getByLabel('pattern', { exact: true }).selectOption('red');
  await button('Play').click();
  await shows('100');
  await page.getByLabel('pattern', { exact: true }).selectOption('blue');
  await shows('001');
  await reaches('playing');
  await button('Preview queue0 → fakesink0').getByText('320×240').waitFor();
  await graph.getByText(/[1-9]\d* queued/).waitFor();
  await button('videotestsrc0').getByText(/%$/).waitFor();
  await button('Preview videotestsrc0 → queue0').click();
  await page.locator('.previews canvas[data-shows=picture]').nth(1).waitFor();
  await button('Stop').click();
  await reaches('stopped');

  await button('videotestsrc0').click();
  await page.getByLabel('num-buffers', { exact: true }).fill('3');
  await button('Save').click();
  await page.getByLabel('File name').fill('blue.xml');
  await page.getByRole('dialog').getByRole('button', { name: 'Save' }).click();
  await page.getByText('Saved', { exact: true }).waitFor();
  expect((await millrace(['launch', '--load', path('blue.xml'), '--print'])).stdout).toBe(
    'videotestsrc pattern=blue num-buffers=3 ! queue ! fakesink sync=true\n',
  );
  expect(await millrace(['launch', '-q', '--load', path('blue.xml')])).toMatchObject({ status: 0, stderr: '' });
});

test('pads that cannot link say why, during the drag and after it', async () => {
  const { page, graph, reads, dragLink } = await openStudio(['audiotestsrc', 'videoflip']);
  await reads('audiotestsrc videoflip');
  await dragLink('audiotestsrc0.src', 'videoflip0');
  await graph.getByRole('alert').getByText('gives audio/x-raw').waitFor();
  await page.mouse.up();
  await graph.getByRole('button', { name: 'Dismiss' }).waitFor();
  expect(await graph.locator('.box.error').getAttribute('data-box')).toBe('/videoflip0');
  expect(await graph.locator('.wire').count()).toBe(0);
});

test('the keyboard builds, removes and undoes, and the graph follows the line', async () => {
  const { page, button, reads } = await openStudio();
  await button('Add queue').waitFor();
  await page.keyboard.press('/');
  for (const [kind, line] of [
    ['audiotestsrc', 'audiotestsrc'],
    ['volume', 'audiotestsrc ! volume'],
  ]) {
    await page.keyboard.type(`${kind}\n`);
    await reads(line);
    await page.getByRole('heading', { name: kind }).waitFor();
  }
  await page.keyboard.press('Escape');
  await page.keyboard.press('Delete');
  await reads('audiotestsrc');
  await page.keyboard.press('Control+z');
  await reads('audiotestsrc ! volume');

  await page.getByLabel('Launch line').fill('audiotestsrc ! volum');
  await page.getByRole('alert').getByText('did you mean volume').waitFor();
  await page.getByLabel('Launch line').fill('( name=box fakesrc ! identity )');
  await button('identity0').waitFor();
  await button('Close box').click();
  await button('identity0').waitFor({ state: 'detached' });
  await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
  await button('Copy as TypeScript').click();
  await page.getByText('Copied as TypeScript').waitFor();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toContain(
    'launch("( name=box fakesrc ! identity )")',
  );
});

test('an example plays, pauses and seeks, and decodebin opens on what it has plugged', async () => {
  const { page, button, reaches } = await openStudio();
  await page.getByRole('button', { name: 'Through a codec' }).click();
  await reaches('playing');
  await button('Open decodebin0').click();
  await button('jpegdec0').waitFor();
  await button('Examples').click();
  await page.getByRole('button', { name: 'Adjust a picture' }).click();
  await page.getByText('/ 5:00.0').waitFor();
  await button('Pause').click();
  await reaches('paused');
  await page.getByLabel('Position').fill('90');
  await button('Play').click();
  await page.getByText(/^1:(3[1-9]|[45])/).waitFor();
});

test('a file from the command line is saved in place, and another is replaced only when that is confirmed', async () => {
  const path = scratch();
  await millrace(['launch', '--save', path('first.json'), 'volume']);
  writeFileSync(path('other.json'), 'precious');
  const { page, button, reads } = await openStudio(['first.json'], path);
  await button('volume0').click();
  await page.getByLabel('mute', { exact: true }).check();
  await page.keyboard.press('Control+s');
  await page.getByText('Saved', { exact: true }).waitFor();
  expect(JSON.parse(readFileSync(path('first.json'), 'utf8')).pipeline.elements[0].props).toEqual({ mute: true });

  await button('Save as').click();
  await button('other.json').click();
  await page.getByLabel('File name').press('Enter');
  await button('Replace').waitFor();
  expect(readFileSync(path('other.json'), 'utf8')).toBe('precious');
  await button('Close').click();

  await page.getByLabel('Launch line').fill('queue');
  await button('Open').click();
  for (const name of ['other.json', 'first.json']) {
    await button(name).click();
    await page.getByLabel('File name').press('Enter');
    if (name === 'other.json') await page.getByRole('alert').getByText('not JSON').waitFor();
  }
  await reads('volume mute=true');
});

test('names, tags and errors are shown as text, and an error is pinned to its element', async () => {
  const markup = '<img src=x id=injected>';
  const tagged = `audiotestsrc name="${markup}" ! taginject tags="title=\\"${markup}\\"" ! fakesink sync=true`;
  const { page, graph, button, reaches } = await openStudio([tagged]);
  await button('Play').click();
  await graph.getByText(markup, { exact: true }).waitFor();
  await page.getByRole('region', { name: 'Tags' }).getByText(markup).waitFor();
  expect(await page.locator('#injected').count()).toBe(0);

  await page.getByLabel('Launch line').fill(`filesrc location="${markup}" ! fakesink`);
  await button('filesrc0').waitFor();
  await button('Play').click();
  await reaches('failed');
  await graph.getByRole('alert').getByText(markup).waitFor();
  expect(await graph.locator('.box.error').getAttribute('data-box')).toBe('/filesrc0');
  expect(await page.locator('#injected').count()).toBe(0);
});

test('a request needs the token, our Host and our Origin', async () => {
  const path = scratch();
  const { hostname, port, pathname, origin } = new URL(await startStudio(path(), ['fakesrc']));
  const send = async (target, headers = {}, body = undefined) => {
    const sent = request({ hostname, port, path: target, headers, method: body ? 'POST' : 'GET', agent: false });
    const [response] = await once(sent.end(body), 'response');
    response.destroy();
    return response.statusCode;
  };
  const save = JSON.stringify({ path: path('saved.json') });
  const wrongToken = `/${'x'.repeat(pathname.length - 2)}/`;
  expect(hostname).toBe('127.0.0.1');
  expect(pathname).not.toBe(new URL(await startStudio(path())).pathname);
  const refused = await Promise.all([
    ...['/', '/main.js', '/notices', wrongToken, `${wrongToken}notices`].map((target) => send(target)),
    send(`${wrongToken}save`, { origin }, save),
    send(pathname, { host: `example.org:${port}` }),
    send(`${pathname}save`, { host: `example.org:${port}`, origin: `http://example.org:${port}` }, save),
    send(`${pathname}notices`, { origin: 'http://example.org' }),
    ...['http://example.org', 'http://127.0.0.1:1', 'null'].map((other) =>
      send(`${pathname}save`, { origin: other }, save),
    ),
    send(`${pathname}save`, {}, save),
  ]);
  expect(new Set(refused)).toEqual(new Set([403]));
  expect(await send(`${pathname}../cli.cjs`)).toBe(404);
  expect(await send(`${pathname}save`)).toBe(404);
  expect(statSync(path('saved.json'), { throwIfNoEntry: false })).toBeUndefined();
  expect([await send(pathname), await send(`${pathname}save`, { origin }, save)]).toEqual([200, 200]);
  expect(statSync(path('saved.json')).size).toBeGreaterThan(0);
});
