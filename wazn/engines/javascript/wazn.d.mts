/** One word of a text. A stop word has an empty stem and root, and no terms. */
export interface Token {
  /** Where the word starts, as `String.prototype.slice` counts. */
  start: number;
  end: number;
  /** Its normalized form. */
  word: string;
  stem: string;
  root: string;
  terms: string[];
}

/** Turn a document or a query into its terms. */
export function terms(text: string): string[];

/** List a text's words with their offsets and terms, to highlight those that matched. */
export function tokens(text: string): Token[];
