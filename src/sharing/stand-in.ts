/** The name under which the state database keeps the stand-ins. */
export const STAND_INS = 'stand-ins';

/** A made-up member, as whom the pages of one tier, or of free members, are rendered. */
export interface StandIn {
  id: string;
  uuid: string;
  /** A random word that is its name and its mailbox, so that a page which shows either is easy to tell. */
  word: string;
  tiers: string[];
  session: string;
  /** Begins the name of each class that it renders for. No reader ever sees it. */
  secret: string;
  /** The likenesses of the members who have read its pages. Each makes one class: see read-member.ts. */
  likenesses: string[];
}

/** The names of the classes that a stand-in renders for. */
export const classesOf = ({ secret, likenesses }: StandIn): string[] =>
  likenesses.map((each) => `${secret}.${each}`);
