import type { Routes } from '../../plan/routes.js';
import type { State } from '../state.js';
import { writable } from './state.js';

/** The routes in the type that plan/ takes, which is not readonly, though plan/ only reads it. */
export const routesForPlan = (state: State): Routes => writable(state).current;
