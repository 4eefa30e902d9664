import { createHash } from 'node:crypto';

/** Text as it is written in HTML, between tags or in a quoted attribute. */
const escaped = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** Left to itself, a browser gathers seconds of a video before it plays, and stays that far behind. */
const SCRIPT = `
const video = document.querySelector('video');
video?.addEventListener('loadeddata', () => video.play());
`;

/** The page runs no other script, and loads nothing but the stream. */
export const PAGE_POLICY = [
  "default-src 'none'; media-src 'self'; img-src 'self' data:; style-src 'unsafe-inline'",
  `script-src 'sha256-${createHash('sha256').update(SCRIPT).digest('base64')}'`,
].join('; ');

function playerFor(type: string | undefined, url: string): string {
  if (type === undefined) return '<p>The stream has not begun. This page will try again.</p>';
  if (type.startsWith('multipart/')) return `<img src="${url}" alt="The live picture">`;
  if (type.startsWith('audio/')) return `<audio src="${url}" controls autoplay></audio>`;
  if (/^video\/(mp4|webm|ogg|x-matroska)/.test(type))
    return `<video src="${url}" controls autoplay muted playsinline></video>`;
  return `<p>Browsers do not play ${escaped(type)}. Open the address below in a media player.</p>`;
}

/** A page that plays the stream at `path`, which has a media type once it has begun. */
export function playerPage(title: string, type: string | undefined, path: string): string {
  const url = escaped(path);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
${type === undefined ? '<meta http-equiv="refresh" content="1">' : ''}
<link rel="icon" href="data:,">
<title>${escaped(title)}</title>
<style>
  body { margin: 0; min-height: 100vh; display: grid; place-content: center; justify-items: center; background: #111; color: #ddd; font: 16px system-ui, sans-serif }
  h1 { font-size: 1.2em; font-weight: 500 }
  video, img { max-width: 100vw; max-height: 80vh }
  a { color: #8cf }
</style>
<h1>${escaped(title)}</h1>
${playerFor(type, url)}
<p><a href="${url}">The stream's own address</a></p>
<script>${SCRIPT}</script>
</html>
`;
}
