import { NodeError, type VarnishNode } from '../delivery/varnish-node.js';
import { NODE_PATIENCE } from '../timing.js';

export interface NodeAnswer<T> {
  node: VarnishNode;
  value: T;
}

type Ask<T> = (node: VarnishNode) => Promise<T>;

interface Patience {
  /** While no node has answered: how long to wait before the next group is asked as well. */
  nextGroupAfterMs: number;
  /** Once a node has answered: how long to wait for each further answer. */
  furtherAnswerMs: number;
}

/**
 * Reads from the Varnish nodes in such a way that a node that hangs delays no read by much.
 * Both methods throw a NodeError if no node answers.
 */
export class Nodes {
  /** The nodes that still owe an answer to a read that has ended without them. They are asked last. */
  private readonly lagging = new Set<VarnishNode>();

  constructor(private readonly fleet: { nodes: VarnishNode[] }) {}

  /** Asks all nodes at once, and gives the first answer with those that follow soon after. */
  each<T>(ask: Ask<T>): Promise<NodeAnswer<T>[]> {
    const patience = { nextGroupAfterMs: NODE_PATIENCE, furtherAnswerMs: NODE_PATIENCE };
    return this.askInGroups(this.promptThenLagging(), ask, patience);
  }

  /** Asks one node, and the next as well if that node fails or takes over `slowMs`. Gives the first answer. */
  async any<T>(ask: Ask<T>, slowMs: number): Promise<T> {
    const nodes = this.promptThenLagging().flat();
    const groupsOfOne = nodes.map((node) => [node]);
    const [first] = await this.askInGroups(groupsOfOne, ask, {
      nextGroupAfterMs: slowMs,
      furtherAnswerMs: 0,
    });
    return first.value;
  }

  private promptThenLagging(): VarnishNode[][] {
    const prompt = this.fleet.nodes.filter((node) => !this.lagging.has(node));
    const lagging = this.fleet.nodes.filter((node) => this.lagging.has(node));
    return [prompt, lagging].filter((group) => group.length > 0);
  }

  /** Asks one group of nodes after another until some node answers, and then waits a little for the other answers. */
  private askInGroups<T>(
    groups: VarnishNode[][],
    ask: Ask<T>,
    { nextGroupAfterMs, furtherAnswerMs }: Patience,
  ): Promise<[NodeAnswer<T>, ...NodeAnswer<T>[]]> {
    const unasked = [...groups];
    const awaited = new Set<VarnishNode>();
    const answers: NodeAnswer<T>[] = [];
    let timer: NodeJS.Timeout | undefined;

    return new Promise((resolve, reject) => {
      const finish = (): void => {
        for (const node of awaited) this.lagging.add(node);
        const [first, ...others] = answers;
        if (first) resolve([first, ...others]);
        else reject(new NodeError('No node answers.'));
      };

      const askNextGroup = (): void => {
        for (const node of unasked.shift() ?? []) askNode(node);
        if (awaited.size === 0) finish();
        else if (unasked.length > 0) timer = setTimeout(askNextGroup, nextGroupAfterMs);
      };

      const onSettled = (node: VarnishNode): void => {
        awaited.delete(node);
        this.lagging.delete(node);
        clearTimeout(timer);
        if (answers.length === 0) askNextGroup();
        else if (awaited.size === 0 || furtherAnswerMs === 0) finish();
        else timer = setTimeout(finish, furtherAnswerMs);
      };

      const askNode = (node: VarnishNode): void => {
        awaited.add(node);
        const onAnswer = (value: T): void => {
          answers.push({ node, value });
        };
        // A node that gives no answer is only skipped, since the health report names it.
        const onError = (error: Error): void => {
          if (!(error instanceof NodeError)) reject(error);
        };
        void ask(node)
          .then(onAnswer, onError)
          .then(() => onSettled(node));
      };

      askNextGroup();
    });
  }
}

/** For `.catch`: gives undefined if no node, or no Ghost behind one, could answer. Any other error is a bug, and is thrown on. */
export function ignoreNodeError(error: unknown): undefined {
  if (!(error instanceof NodeError)) throw error;
}
