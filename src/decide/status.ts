// What the rest of the program may ask about the state.
export { problemsOf, type Problem } from './alarm.js';
export { routesStatus, type RoutesStatus } from './routes.js';
export { isAskingGhost, isBusy, isGhostDown } from './state.js';
