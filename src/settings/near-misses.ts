import { distance } from 'fastest-levenshtein';

/** The setting that an unknown name was probably meant to be. Other programs' names must find none. */
export function meantFor(name: string, names: readonly string[]): string | undefined {
  const words = name.split('_');
  const isTypo = (known: string): boolean => {
    const [first = ''] = known.split('_');
    const isSwap = [...name].sort().join() === [...known].sort().join();
    // A short first word that differs, as in APP_TOKEN, is another program's.
    if (!known.includes('_') || (words[0] !== first && first.length < 6)) return false;
    return distance(name, known) <= (isSwap || known.length >= 16 ? 2 : 1);
  };
  const isShortened = (known: string): boolean => {
    const whole = known.split('_');
    const keepsEnds = words[0] === whole[0] && (words.at(-1) === whole.at(-1) || known === `${name}_ID`);
    return words.length > 1 && keepsEnds && words.every((word) => whole.includes(word));
  };
  return (
    names.find(isTypo) ??
    names.find(isShortened) ??
    names.find((known) => known.includes('_') && name === `${known}_NAME`)
  );
}
