import type { ReactNode } from 'react';
import type { Problem } from '../protocol.ts';

/** What went wrong, the facts, and what to change. */
export function ProblemText({ problem, children }: { problem: Problem; children?: ReactNode }): ReactNode {
  const { level, message, details, hint } = problem;
  return (
    <div className={`problem ${level}`} role="alert">
      <div>
        <strong>{message}</strong>
        {details.length > 0 && <pre>{details.join('\n')}</pre>}
        {hint && <p>Hint: {hint.split('\n')[0]}</p>}
      </div>
      {children}
    </div>
  );
}
