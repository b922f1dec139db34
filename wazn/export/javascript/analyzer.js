// wazn's portable analysis. Its steps are those of wazn/analyzer/README.md.

/**
 * @typedef {object} Tables
 * @property {string} language
 * @property {string} letters The first and the last letter of the script.
 * @property {string} signs
 * @property {string} detached
 * @property {[string, string][]} variants
 * @property {[string, string][]} folds
 * @property {string} clitics
 * @property {string} frames A line for each frame.
 * @property {string} lexemes A line for each root and stem, with its bases and its other words.
 * @typedef {{stem: string, root: string}} Lexeme
 * @typedef {{start: number, end: number, spelling: string, word: string, stem: string, root: string, terms: string[]}} Token
 */

const ARABIC = "(?![\\ufdfa\\ufdfb])(?=\\p{L})\\p{Script=Arabic}";
const OTHER = "\\p{Nd}|(?![\\p{Script=Arabic}\\u0640])[\\p{L}\\p{N}]";
const TOKEN =
  `${ARABIC}(?:(?:(?!\\u200b)\\p{Cf})*(?:${ARABIC}|[\\p{M}\\u0640]))*` +
  `|(?:${OTHER})(?:${OTHER}|\\p{M}|(?<=\\p{Nd})[.,\\u066b\\u066c](?=\\p{Nd}))*`;
const SILENT = /(?!\u200c)[\p{M}\p{Cf}\s\u0640\u06e5\u06e6]/gu;
const HALF_SPACE = "\u200c";
const LONGEST_TOKEN = 255;
const SHORTEST_BASE = 3;
const WORDS_CACHED = 100000;

/** @param {Tables} tables */
export function analyzer(tables) {
  const token = new RegExp([TOKEN, ...tables.signs].join("|"), "gu");
  const detached = new RegExp(tables.detached, "gu");
  const variants = new Map(tables.variants);
  const folds = new Map(tables.folds);
  /** @type {Map<string, Lexeme>} */
  const words = new Map();
  /** @type {Map<string, [number, Lexeme]>} */
  const bases = new Map();
  /** @type {Map<string, string[][]>} */
  const frames = new Map();
  /** @type {Map<string, Omit<Token, "start" | "end">>} */
  const cache = new Map();

  for (const line of tables.frames.split("\n").filter(Boolean)) {
    const [affixes, ...frame] = line.split("\t");
    frames.set(affixes, [...(frames.get(affixes) ?? []), frame]);
  }
  for (const line of tables.lexemes.split("\n").filter(Boolean)) {
    const [root, stem, ...lists] = line.split("\t");
    const lexeme = { stem, root: root || stem };
    const [itsBases, itsWords] = lists.map((list) => list.replaceAll("~", () => stem).split(" "));
    for (const [base, kind, weight] of itsBases.filter(Boolean).map((one) => one.split(":"))) {
      bases.set(`${kind} ${base}`, [Number(weight), lexeme]);
    }
    for (const spelling of itsWords.filter(Boolean)) words.set(spelling, lexeme);
  }

  /** @type {(text: string, table: Map<string, string>) => string} */
  const translate = (text, table) => Array.from(text, (one) => table.get(one) ?? one).join("");

  /** @param {string} written */
  function spell(written) {
    const lowered = written.normalize("NFKC").toLowerCase();
    const bare = lowered.replace(/[\u200e\u200f\u061c]/g, HALF_SPACE).replace(SILENT, "");
    const spelling = translate(bare, variants).replace(/\u200c+/g, HALF_SPACE);
    return spelling.length > LONGEST_TOKEN ? "" : spelling.replace(/^\u200c|\u200c$/g, "");
  }

  /**
   * Read a word that is not listed. All weights are logarithms, so they add up.
   * @param {string} word
   * @returns {Lexeme}
   */
  function guess(word) {
    let [best, bestScore] = [/** @type {Lexeme | null} */ (null), -Infinity];
    let [stem, stemScore] = [word, -Infinity];
    for (let start = 0; start < word.length; start++) {
      for (let end = word.length; end > start; end--) {
        const middle = word.slice(start, end);
        const fitting = frames.get(`${word.slice(0, start)}+${word.slice(end)}`) ?? [];
        for (const [kind, follows, restores, weight, stripping] of fitting) {
          if (follows && !follows.includes(word[end - 1])) continue;
          const base = bases.get(`${kind} ${middle}${restores}`);
          if (base && Number(weight) + base[0] > bestScore) {
            [best, bestScore] = [base[1], Number(weight) + base[0]];
          }
          if (stripping && middle.length >= SHORTEST_BASE && Number(stripping) > stemScore) {
            [stem, stemScore] = [middle, Number(stripping)];
          }
        }
      }
    }
    let at = 0;
    while (at < stem.length && tables.clitics.includes(stem[at])) at++;
    return best ?? { stem, root: stem.length - at > SHORTEST_BASE ? stem.slice(at) : stem };
  }

  /** @param {string} written */
  function analyze(written) {
    const spelling = spell(written);
    const word = translate(spelling, folds) || spelling;
    const { stem, root } = words.get(spelling) ?? guess(word);
    const found = { spelling, word, stem, root, terms: stem ? [stem] : [] };
    if (cache.size >= WORDS_CACHED) cache.clear();
    cache.set(written, found);
    return found;
  }

  /**
   * List the stems of the words that start with these letters. As few letters as possible are
   * taken for a prefix, so a stem that is listed stays listed while its word is typed.
   * @param {string} typed
   */
  function completions(typed) {
    const stems = new Set(/** @type {string[]} */ ([]));
    for (let start = 0; !stems.size && start < typed.length - 1; start++) {
      const [prefix, rest] = [`${typed.slice(0, start)}+`, typed.slice(start)];
      const kinds = new Set();
      for (const [affixes, fitting] of frames) {
        if (!affixes.startsWith(prefix)) continue;
        for (const [kind, follows, restores] of fitting) {
          kinds.add(kind);
          for (let end = 2; end <= rest.length; end++) {
            if (!affixes.startsWith(rest.slice(end), prefix.length)) continue;
            const base = bases.get(`${kind} ${rest.slice(0, end)}${restores}`);
            if (base && (!follows || follows.includes(rest[end - 1]))) stems.add(base[1].stem);
          }
        }
      }
      const starts = [...kinds].map((kind) => `${kind} ${rest}`);
      for (const [key, [, { stem }]] of starts.length ? bases : []) {
        if (starts.some((one) => key.startsWith(one))) stems.add(stem);
      }
    }
    return [...stems].filter(Boolean);
  }

  /** @type {(text: string) => Token[]} */
  function tokens(text) {
    // A space becomes a half-space, so the offsets stay as they were.
    const attached = String(text ?? "").replace(detached, HALF_SPACE);
    return Array.from(attached.matchAll(token), ({ 0: written, index: start }) => {
      const found = cache.get(written) ?? analyze(written);
      return { start, end: start + written.length, ...found, terms: [...found.terms] };
    }).filter(({ word }) => word);
  }

  /** @type {(text: string) => string[]} */
  const terms = (text) => tokens(text).flatMap((one) => one.terms);
  return { terms, tokens, completions };
}
