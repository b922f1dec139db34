package org.wazn.lucene;

import java.io.IOException;
import org.apache.lucene.analysis.TokenFilter;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.analysis.tokenattributes.KeywordAttribute;
import org.apache.lucene.analysis.tokenattributes.PositionIncrementAttribute;

/**
 * Replaces each token by its terms at one level. A word with no term there leaves a gap, and a
 * token marked as a keyword passes unchanged.
 */
public final class WaznFilter extends TokenFilter {
  /** No term starts with it, or lies within the two edits of a fuzzy query. */
  private static final String NO_TERM = "####";

  private final CharTermAttribute term = addAttribute(CharTermAttribute.class);
  private final PositionIncrementAttribute increment =
      addAttribute(PositionIncrementAttribute.class);
  private final KeywordAttribute keyword = addAttribute(KeywordAttribute.class);
  private final TermCache cache;
  private final TermCache.Terms left = new TermCache.Terms();
  private int skipped;
  private State word;

  private WaznFilter(TokenStream input, TermCache cache) {
    super(input);
    this.cache = cache;
  }

  public static TokenStream of(TokenStream input, Model model, Level level) {
    return of(input, model, level, Selection.Only.ALL);
  }

  public static TokenStream of(TokenStream input, Model model, Selection selection) {
    TokenStream terms = of(input, model, selection.level, selection.only);
    return selection.limit < 0 ? terms : new LimitFilter(terms, selection.limit);
  }

  /** Folds the letters of a part of a word, which has no stem or root to look up. */
  public static TokenStream normalized(TokenStream input, Model model, Selection selection) {
    Script script = model.script;
    return new FoldFilter(
        input,
        text -> {
          if (selection.limit == 0) {
            return NO_TERM;
          }
          String spelling = script.spell(text);
          if (spelling.isEmpty()) {
            return text;
          }
          return selection.level == Level.SPELLING ? spelling : script.fold(spelling);
        });
  }

  private static TokenStream of(TokenStream input, Model model, Level level, Selection.Only only) {
    if (level == Level.PAIR) {
      return new PairFilter(new WaznFilter(input, model.terms(Level.ROOT, only)));
    }
    return new WaznFilter(input, model.terms(level, only));
  }

  @Override
  public boolean incrementToken() throws IOException {
    if (left.start < left.end) {
      restoreState(word);
      // Each term takes a position: stacked ones would be one synonym to a query parser.
      emit(1);
      return true;
    }
    for (skipped = 0; input.incrementToken(); ) {
      int step = increment.getPositionIncrement();
      if (keyword.isKeyword()) {
        increment.setPositionIncrement(skipped + step);
        return true;
      }
      cache.find(term.buffer(), term.length(), left);
      if (!left.isWord()) {
        left.start = left.end;
      } else if (left.start < left.end) {
        emit(skipped + step);
        word = left.start < left.end ? captureState() : null;
        return true;
      } else {
        skipped += step;
      }
    }
    return false;
  }

  private void emit(int positions) {
    int end = left.start;
    while (end < left.end && left.text[end] != ' ') {
      end++;
    }
    term.copyBuffer(left.text, left.start, end - left.start);
    increment.setPositionIncrement(positions);
    left.start = end + 1;
  }

  @Override
  public void end() throws IOException {
    super.end();
    increment.setPositionIncrement(increment.getPositionIncrement() + skipped);
  }

  @Override
  public void reset() throws IOException {
    super.reset();
    left.start = left.end = skipped = 0;
  }
}
