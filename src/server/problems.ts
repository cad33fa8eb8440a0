// What can be wrong with a running server. Programs go by a problem's kind, and people read its message.
import type { Problem } from '../decide/status.js';

export type ServerProblemKind =
  | Problem['kind']
  /** No node answers, so nginx has fallen back to Ghost. */
  | 'varnish-down'
  /** Varnish runs, but nginx sends readers straight to Ghost. */
  | 'cache-bypassed'
  | 'ghost-down'
  | 'node-failing'
  | 'state-failing'
  | 'push-failing'
  /** A CDN or a forward has not taken its last call. */
  | 'downstream-failing'
  /** An optional part, such as the link-key proxy, could not start. */
  | 'part-not-started'
  /** The machine has changed since `install`. Only the `status` command can see this. */
  | 'installation-drift';

export interface ServerProblem {
  kind: ServerProblemKind;
  /** What is wrong, and its fix. */
  message: string;
}

/** Problems as the JSON of /healthz and /status.json has them. */
export interface ProblemFields {
  /** Each message ends in its fix. */
  problems: string[];
  /** The kind of each of `problems`, in the same order. A server of an earlier release sends none. */
  problemKinds?: ServerProblemKind[];
}

export function problemsOfKind(kind: ServerProblemKind, messages: string[]): ServerProblem[] {
  return messages.map((message) => ({ kind, message }));
}

export function problemFields(problems: ServerProblem[]): ProblemFields {
  return {
    problems: problems.map(({ message }) => message),
    problemKinds: problems.map(({ kind }) => kind),
  };
}

/** What a server notices when nginx's files, Ghost's port or the site's URL have changed since `install`. */
const SYMPTOMS_OF_DRIFT: ServerProblemKind[] = ['cache-bypassed', 'ghost-down', 'site-moved'];

/**
 * Puts the installation's drift first, and drops the server's problems that follow from it, since
 * the drift names their cause. If the server sent no kinds, all its problems are kept.
 */
export function explainByDrift({ problems, problemKinds }: ProblemFields, drift: string[]): ProblemFields {
  if (!problemKinds) return { problems: [...drift, ...problems] };
  const reported = problemKinds.map((kind, index) => ({ kind, message: problems[index] ?? '' }));
  const unexplained = reported.filter(({ kind }) => !SYMPTOMS_OF_DRIFT.includes(kind));
  return problemFields([...problemsOfKind('installation-drift', drift), ...unexplained]);
}
