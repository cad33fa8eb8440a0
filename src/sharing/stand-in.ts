/** The name under which the state database keeps the stand-ins. */
export const STAND_INS = 'stand-ins';

/** A made-up member, as whom the pages of one tier, or of free members, are rendered. */
export interface StandIn {
  id: string;
  uuid: string;
  /** Its name and its mailbox. */
  word: string;
  tiers: string[];
  session: string;
  /** Begins the name of each class that it renders for. No reader ever sees it. */
  secret: string;
  /** Those that have had readers. */
  likenesses: string[];
}

export const classesOf = ({ secret, likenesses }: StandIn): string[] =>
  likenesses.map((each) => `${secret}.${each}`);
