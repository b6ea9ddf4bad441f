-- For Quarto, which reads each author's name as BibTeX to divide it, and so fails on a lone brace.
-- It passes over a name that is divided already. It has copied `author` to `authors` by now, and reads only the copy.
function Meta(meta)
  if pandoc.utils.type(meta.authors) ~= "List" then
    return nil
  end
  meta.authors = meta.authors:map(function(author)
    if pandoc.utils.type(author) ~= "Inlines" then
      return author
    end
    return { name = { literal = author, given = pandoc.Inlines({}), family = author } }
  end)
  return meta
end
