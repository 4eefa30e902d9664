import type { ComponentProps, ReactNode } from 'react';

const PATHS = {
  play: 'M5 3l8 5-8 5z',
  pause: 'M4.5 3.5h1v9h-1zM10.5 3.5h1v9h-1z',
  stop: 'M4 4h8v8H4z',
  undo: 'M6 3L3 6l3 3M3 6h6.5a3.5 3.5 0 010 7H7',
  redo: 'M10 3l3 3-3 3M13 6H6.5a3.5 3.5 0 000 7H9',
  theme: 'M13.5 9.5A5.7 5.7 0 016.5 2.5a5.7 5.7 0 107 7z',
  keys: 'M1.5 4h13v8h-13zM4.5 6.8h.1M8 6.8h.1M11.5 6.8h.1M5 9.5h6',
  close: 'M4 4l8 8M12 4l-8 8',
  plus: 'M3 8h10M8 3v10',
  minus: 'M3 8h10',
  fit: 'M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10',
  open: 'M4 6l4 4 4-4',
  shut: 'M4 10l4-4 4 4',
  eye: 'M1.5 8Q8 0 14.5 8 8 16 1.5 8zM8 7a1 1 0 100 2 1 1 0 000-2',
  remove: 'M3 4.5h10M6 4.5v-2h4v2M4.5 4.5l.5 9h6l.5-9',
  folder: 'M2 3.5h4.5L8 5.5h6v7H2z',
  file: 'M4 2h5l3 3v9H4zM9 2v3h3',
};

export function Icon({ name }: { name: keyof typeof PATHS }): ReactNode {
  return (
    <svg className="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

type IconButtonProps = ComponentProps<'button'> & { icon: keyof typeof PATHS; label: string };

export function IconButton({ icon, label, ...rest }: IconButtonProps): ReactNode {
  return (
    <button type="button" className="quiet" aria-label={label} title={label} {...rest}>
      <Icon name={icon} />
    </button>
  );
}
