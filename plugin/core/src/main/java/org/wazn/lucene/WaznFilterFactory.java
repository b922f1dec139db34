package org.wazn.lucene;

import java.io.IOException;
import java.util.Map;
import org.apache.lucene.analysis.TokenFilterFactory;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.util.ResourceLoader;
import org.apache.lucene.util.ResourceLoaderAware;

/** The wazn filter for Solr and plain Lucene. It needs the setting model. */
public final class WaznFilterFactory extends TokenFilterFactory implements ResourceLoaderAware {
  public static final String NAME = "wazn";

  private final ModelResource resource;
  private final Selection selection;
  private Model model;

  public WaznFilterFactory(Map<String, String> arguments) {
    super(arguments);
    selection =
        new Selection(
            get(arguments, "level", "stem"),
            get(arguments, "only", "all"),
            getInt(arguments, "limit", -1));
    resource = new ModelResource(arguments);
  }

  /** Java's service loader needs it, and Lucene never calls it. */
  public WaznFilterFactory() {
    throw defaultCtorException();
  }

  @Override
  public void inform(ResourceLoader loader) throws IOException {
    model = resource.load(loader);
  }

  @Override
  public TokenStream create(TokenStream input) {
    return WaznFilter.of(input, model, selection);
  }

  @Override
  public TokenStream normalize(TokenStream input) {
    return WaznFilter.normalized(input, model, selection);
  }
}
