BEGIN
  IF TG_OP = 'TRUNCATE' THEN
    TRUNCATE ${p}postings, ${p}texts, ${p}docs;
    RETURN NULL;
  END IF;
  IF TG_OP <> 'INSERT' THEN
    IF TG_OP = 'DELETE' OR ${p}key(OLD) IS DISTINCT FROM ${p}key(NEW) THEN
      PERFORM ${p}write(${p}key(OLD), NULL);
    END IF;
  END IF;
  IF TG_OP <> 'DELETE' THEN
    PERFORM ${p}write(${p}key(NEW), ${p}text(NEW));
  END IF;
  RETURN NULL;
END
