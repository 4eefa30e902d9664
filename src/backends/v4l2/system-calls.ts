/** The system calls that a camera needs. Each throws an error whose `code` is the name of its number, such as `EBUSY`. */
export interface SystemCalls {
  /** The bytes in a `long`, on which the layout of the kernel's records depends. */
  readonly wordSize: 4 | 8;
  /** The paths of the video devices. */
  list(): Promise<string[]>;
  /** Opens a device so that no call on it waits for a picture. */
  open(path: string): Promise<number>;
  ioctl(fd: number, request: number, record: Uint8Array): void;
  /** The same for a request that talks to the hardware, and so may take a while. */
  slowIoctl(fd: number, request: number, record: Uint8Array): Promise<void>;
  map(fd: number, offset: number, size: number): Uint8Array;
  unmap(bytes: Uint8Array): void;
  close(fd: number): void;
}
