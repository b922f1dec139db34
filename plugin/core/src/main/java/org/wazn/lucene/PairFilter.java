package org.wazn.lucene;

import java.io.IOException;
import java.util.Arrays;
import org.apache.lucene.analysis.TokenFilter;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.analysis.tokenattributes.OffsetAttribute;
import org.apache.lucene.analysis.tokenattributes.PositionIncrementAttribute;

/** Joins neighbouring terms, in an order that does not depend on theirs. */
final class PairFilter extends TokenFilter {
  private final CharTermAttribute term = addAttribute(CharTermAttribute.class);
  private final OffsetAttribute offsets = addAttribute(OffsetAttribute.class);
  private final PositionIncrementAttribute increment =
      addAttribute(PositionIncrementAttribute.class);
  private String previous;
  private int previousStart;

  PairFilter(TokenStream input) {
    super(input);
  }

  @Override
  public boolean incrementToken() throws IOException {
    while (input.incrementToken()) {
      String first = previous;
      int start = previousStart;
      previous = term.toString();
      previousStart = offsets.startOffset();
      if (first != null) {
        boolean inOrder =
            Arrays.compare(first.codePoints().toArray(), previous.codePoints().toArray()) < 0;
        term.setEmpty()
            .append(inOrder ? first : previous)
            .append('_')
            .append(inOrder ? previous : first);
        offsets.setOffset(start, offsets.endOffset());
        increment.setPositionIncrement(1);
        return true;
      }
    }
    return false;
  }

  @Override
  public void reset() throws IOException {
    super.reset();
    previous = null;
  }
}
