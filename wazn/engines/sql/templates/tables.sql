-- Each spelling with its folded word, its stem and its roots. A stop word has no stem or root.
-- A root lets rows in only where it is `sure`: there it is a new word without its proclitics.
-- Two writers may add one spelling at once. Neither must wait, so it is not unique.
CREATE TABLE ${p}words (id $word_number, spelling text, word text, stem text, root text, sure integer);
--;
-- The words under each term. A term starts with w, s, r or g, for its level.
CREATE TABLE ${p}terms (term $text, word integer $terms_key) $keyed;
--;
-- A term that is not here counts as being in one row. An n-gram that is not here does not count.
CREATE TABLE ${p}idf (term $text PRIMARY KEY, idf $real) $keyed;
--;
CREATE TABLE ${p}postings (word integer, doc integer, uses integer, size integer $postings_key) $keyed;
--;
-- A row's key, with what tells whether the row is still as it was indexed.
CREATE TABLE ${p}docs (doc $doc_number, $doc_columns);
--;
-- A row's folded words and its roots, in their order, each between spaces.
-- Its length counts all of its words, and its size leaves the stop words out.
CREATE TABLE ${p}texts (doc integer PRIMARY KEY, size integer, length integer, words text, roots text);
--;
-- The affixes that may stand around a base, and the bases, for words that are not known.
CREATE TABLE ${p}frames (
  prefix text, suffix text, kind text, follows text, restores text, weight $real, guess $real
);
--;
CREATE TABLE ${p}bases (
  id integer PRIMARY KEY, base text, kind text, weight $real, stem text, root text
);
--;
CREATE TABLE ${p}numbers (n integer PRIMARY KEY);
