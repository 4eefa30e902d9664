import type { ReactNode } from 'react';
import { createRoot } from 'react-dom/client';
import { Canvas } from './canvas.tsx';
import { connect } from './connection.ts';
import { Dialog } from './dialogs.tsx';
import { Inspector } from './inspector.tsx';
import { onKey } from './keys.ts';
import { Line } from './line.tsx';
import { Palette } from './palette.tsx';
import { Previews } from './previews.tsx';
import { useStudio } from './store.ts';
import { Toolbar } from './toolbar.tsx';

function Toast(): ReactNode {
  const toast = useStudio('toast');
  const text = useStudio('isConnected') ? toast : 'The studio has stopped. Start it again with millrace studio.';
  return text && <output className="toast">{text}</output>;
}

function Studio(): ReactNode {
  const [view, dialog, loads] = [useStudio('view'), useStudio('dialog'), useStudio('loads')];
  return (
    view && (
      <>
        <Toolbar view={view} />
        <Palette />
        <Canvas key={loads} graph={view.graph} />
        <aside aria-label="Inspector">
          <Previews graph={view.graph} />
          <Inspector graph={view.graph} />
        </aside>
        <Line line={view.line} />
        {dialog && <Dialog key={dialog} kind={dialog} />}
        <Toast />
      </>
    )
  );
}

const theme = localStorage.getItem('theme');
if (theme) document.documentElement.dataset.theme = theme;
addEventListener('keydown', onKey);
connect();
createRoot(document.getElementById('studio') as HTMLElement).render(<Studio />);
