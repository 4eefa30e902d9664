import { type DeviceProvider, type Element, MillraceError } from '../../core/index.ts';

/** Asks for a camera or a microphone, which may ask the user. */
export async function openDevice(
  element: Element,
  kind: 'video' | 'audio',
  wishes: MediaTrackConstraints,
): Promise<MediaStreamTrack> {
  const what = kind === 'video' ? 'the camera' : 'the microphone';
  const device = element.get('device') as string | undefined;
  element.checkAccess({ kind: 'device', name: what });
  if (!globalThis.navigator?.mediaDevices) {
    throw new MillraceError('not-found', `${element} cannot ask for ${what} here`, {
      hint: 'only a page from https: or localhost can, and no worker',
    });
  }
  try {
    const stream = await navigator.mediaDevices.getUserMedia({
      [kind]: { ...wishes, ...(device && { deviceId: { exact: device } }) },
    });
    return stream.getTracks()[0];
  } catch (cause) {
    const { name, message } = cause as Error;
    const code = name === 'NotAllowedError' ? 'forbidden' : name === 'NotReadableError' ? 'busy' : 'not-found';
    throw new MillraceError(code, `${element} cannot open ${what}: ${message || name}`, { cause });
  }
}

const INPUTS = { videoinput: ['Video/Source', 'camerasrc'], audioinput: ['Audio/Source', 'microphonesrc'] } as const;

/** Lists cameras and microphones. They have names once the user has allowed one. */
export const mediaDevices: DeviceProvider = {
  name: 'browser',
  klasses: Object.values(INPUTS).map(([klass]) => klass),
  list: async () =>
    (await navigator.mediaDevices.enumerateDevices()).flatMap(({ kind, label, deviceId }) =>
      kind === 'audiooutput'
        ? []
        : { name: label || kind, klass: INPUTS[kind][0], element: INPUTS[kind][1], props: { device: deviceId } },
    ),
};
