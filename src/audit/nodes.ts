import { NodeError, type VarnishNode } from '../delivery/varnish-node.js';
import { NODE_PATIENCE } from '../timing.js';

export interface NodeAnswer<T> {
  node: VarnishNode;
  value: T;
}

/** The nodes, to read from in such a way that one that hangs holds up only itself. */
export class Nodes {
  /** Each is asked last until it ends the request that another node overtook. */
  private readonly overtaken = new Set<VarnishNode>();

  constructor(private readonly fleet: { nodes: VarnishNode[] }) {}

  /** Asks every node, and gives the answers that come with the first or soon after. */
  each<T>(ask: (node: VarnishNode) => Promise<T>): Promise<NodeAnswer<T>[]> {
    return this.gather(this.groups(), ask, NODE_PATIENCE, NODE_PATIENCE);
  }

  /** Asks one node, and the next as well if that one fails or is slow. */
  async any<T>(ask: (node: VarnishNode) => Promise<T>, slowMs: number): Promise<T> {
    const singly = this.groups().flatMap((group) => group.map((node) => [node]));
    return (await this.gather(singly, ask, slowMs, 0))[0].value;
  }

  private groups(): VarnishNode[][] {
    return [false, true]
      .map((isLast) => this.fleet.nodes.filter((node) => this.overtaken.has(node) === isLast))
      .filter((group) => group.length > 0);
  }

  /** Asks a further group every `stagger` until one node answers, and then waits `linger` for the others. */
  private gather<T>(
    unasked: VarnishNode[][],
    ask: (node: VarnishNode) => Promise<T>,
    stagger: number,
    linger: number,
  ): Promise<[NodeAnswer<T>, ...NodeAnswer<T>[]]> {
    const answers: NodeAnswer<T>[] = [];
    const open = new Set<VarnishNode>();
    let timer: NodeJS.Timeout | undefined;
    return new Promise((resolve, reject) => {
      const finish = (): void => {
        open.forEach((node) => this.overtaken.add(node));
        const [first, ...others] = answers;
        if (first) resolve([first, ...others]);
        else reject(new NodeError('No node answers.'));
      };
      const next = (): void => {
        clearTimeout(timer);
        if (answers.length === 0) unasked.shift()?.forEach(begin);
        if (open.size === 0 || (answers.length > 0 && !linger)) finish();
        else if (answers.length > 0) timer = setTimeout(finish, linger);
        else if (unasked.length > 0) timer = setTimeout(next, stagger);
      };
      const begin = (node: VarnishNode): void => {
        open.add(node);
        void ask(node)
          .then(
            (value) => answers.push({ node, value }),
            // A node that does not answer has its own line in the health report.
            (error: Error) => error instanceof NodeError || reject(error),
          )
          .then(() => {
            [open, this.overtaken].forEach((nodes) => nodes.delete(node));
            next();
          });
      };
      next();
    });
  }
}

/** Undefined if no node, or no Ghost behind one, could answer. Any other error is a fault of ours. */
export function unanswered(error: unknown): undefined {
  if (!(error instanceof NodeError)) throw error;
}
