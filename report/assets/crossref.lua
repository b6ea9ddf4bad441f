-- Quarto's cross-references for plain Pandoc: numbers sections, figures, tables and equations,
-- and turns @sec-, @fig-, @tbl- and @eq- into links. Runs before citeproc.
local words = { sec = "Section", fig = "Figure", tbl = "Table", eq = "Equation" }
local numbers, counts, sections = {}, { fig = 0, tbl = 0, eq = 0 }, { 0, 0, 0, 0, 0, 0 }
local typst = FORMAT:match("typst")

local function take_number(kind, id)
  counts[kind] = counts[kind] + 1
  numbers[id] = tostring(counts[kind])
  return numbers[id]
end

local function label_in(inline, kind)
  return inline and inline.t == "Str" and inline.text:match("^{#(" .. kind .. "%-[^}]+)}$")
end

-- Typst numbers its own captions, headings and equations, in the same order.
local function number_caption(element, kind)
  local number, caption = take_number(kind, element.identifier), element.caption.long[1]
  if caption and not typst then
    caption.content:insert(1, pandoc.Str(words[kind] .. "\u{a0}" .. number .. ": "))
  end
  return element
end

local function number_header(header)
  if header.classes:includes("unnumbered") then
    return nil
  end
  sections[header.level] = sections[header.level] + 1
  for level = header.level + 1, #sections do
    sections[level] = 0
  end
  local number = table.concat(sections, ".", 1, header.level)
  numbers[header.identifier] = number
  if not typst then
    header.content:insert(1, pandoc.Str(number .. "\u{2002}"))
  end
  return header
end

local function number_figure(figure)
  return number_caption(figure, "fig")
end

local function number_table(tbl)
  if tbl.classes:includes("unnumbered") then
    return nil
  end
  local caption = tbl.caption.long[1]
  local id = caption and label_in(caption.content[#caption.content], "tbl")
  if id then
    caption.content:remove()
    tbl.identifier = id
  end
  if not caption then
    tbl.classes:insert("typst:no-figure") -- or Typst would count it, and every later reference would be one short
    return tbl
  end
  return number_caption(tbl, "tbl")
end

local function number_equations(inlines)
  local kept, i = pandoc.Inlines({}), 1
  while i <= #inlines do
    local inline = inlines[i]
    local id = inline.t == "Math" and inline.mathtype == "DisplayMath" and label_in(inlines[i + 2], "eq")
    if id then
      local number = take_number("eq", id)
      if typst then
        kept:insert(pandoc.RawInline("typst", '#math.equation(block: true, numbering: "(1)", ['))
        kept:extend({ inline, pandoc.RawInline("typst", "])<" .. id .. ">") })
      else
        inline.text = inline.text .. "\\qquad(" .. number .. ")"
        kept:insert(pandoc.Span({ inline }, { id = id }))
      end
    else
      kept:insert(inline)
    end
    i = i + (id and 3 or 1)
  end
  return kept
end

local function link(cite)
  local links = pandoc.Inlines({})
  for _, citation in ipairs(cite.citations) do
    local word = words[citation.id:match("^(%l+)%-") or ""]
    if not word then
      return nil
    elseif not numbers[citation.id] then
      io.stderr:write("Unable to resolve crossref @" .. citation.id .. "\n")
      return pandoc.Str("?@" .. citation.id)
    end
    links:extend(#links > 0 and { pandoc.Str(", ") } or {})
    links:insert(pandoc.Link(word .. "\u{a0}" .. numbers[citation.id], "#" .. citation.id))
  end
  return links
end

-- Of Quarto's conditional content, the templates use only this form.
local function conditional(div)
  if div.attributes["unless-format"] == FORMAT then
    return {}
  end
end

-- A page in another language gives its own words, under Quarto's keys.
local function take_words(meta)
  for kind in pairs(words) do
    local own = meta.crossref and meta.crossref[kind .. "-prefix"]
    words[kind] = own and pandoc.utils.stringify(own) or words[kind]
  end
end

return {
  { Meta = take_words, Div = conditional },
  { Header = number_header, Figure = number_figure, Table = number_table, Inlines = number_equations },
  { Cite = link },
}
