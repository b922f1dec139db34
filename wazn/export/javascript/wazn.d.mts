/** One word of a text. A stop word has an empty stem and root, and no terms. */
export interface Token {
  /** Where the word starts, as `String.prototype.slice` counts. */
  start: number;
  end: number;
  /** As it is written, without vowel marks. */
  spelling: string;
  /** Its normalized form. */
  word: string;
  stem: string;
  root: string;
  terms: string[];
}

/** Turn a document or a query into its terms, which are the stems of its content words. */
export function terms(text: string): string[];

/** List a text's words with their offsets and terms, to highlight those that matched. */
export function tokens(text: string): Token[];

/** Extend the class `MiniSearch`, so that it ranks by words, stems and roots and completes words. */
export function withWazn<Class>(MiniSearch: Class): Class;
