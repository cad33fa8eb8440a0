import type { View } from '../audit/views.js';
import { classesOf, type StandIn } from './stand-in.js';

/** One view of the site for each stand-in, so that the audit and `verify` can compare shared pages with Ghost's. */
export function viewsOf(standIns: StandIn[] = []): View[] {
  return standIns.map((standIn) => ({
    name: standIn.tiers.length === 0 ? 'free members' : 'members of a tier',
    session: standIn.session,
    classes: classesOf(standIn),
  }));
}
