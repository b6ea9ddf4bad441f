-- What Pandoc does not do for text in another language. Runs after continued.lua.

-- Typst is told the language, for hyphens and for a screen reader. The paper's region is Britain, which must not stay.
local function marked(element, raw, open, close)
  local tag = element.attributes.lang
  if FORMAT ~= "typst" or not tag or not tag:match("^%l%l%-?%u?%u?$") then
    return nil
  end
  local region = #tag > 3 and '"' .. tag:sub(4) .. '"' or "none"
  local setting = string.format('lang: "%s", region: %s', tag:sub(1, 2), region)
  element.attributes.lang = nil
  -- A Div would become a block, within which Typst lets no one set or break the page.
  local is_bare = element.identifier == "" and #element.classes == 0 and #element.attributes == 0
  local parts = pandoc.List({ raw("typst", string.format(open, setting)) })
  parts:extend(is_bare and element.content or { element })
  parts:insert(raw("typst", close))
  return parts
end

local continued -- the page's word for it, if that is not English

local function further_table(block)
  local words = block.content
  local last = words[#words]
  if continued and last and words[1].t == "Cite" and last.t == "Str" and last.text == "continued." then
    last.text = continued .. "."
    return block
  end
end

-- A page is shrunk within a block, which has no room for a footnote, and where Typst of the authors' own may not work.
local unfitted = false
local OF_CONTINUED = { ["#continued-table["] = true, ["]["] = true, ["]"] = true }

local function note_raw(raw)
  unfitted = unfitted or (raw.format == "typst" and not OF_CONTINUED[raw.text])
end

return {
  {
    RawBlock = note_raw,
    RawInline = note_raw,
    Note = function()
      unfitted = true
    end,
    Span = function(span) -- Quarto has not yet made a shortcode, such as a page break, into Typst
      unfitted = unfitted or span.classes:includes("quarto-shortcode__")
    end,
    Div = function(div) -- nor a turned page
      unfitted = unfitted or div.classes:includes("landscape")
    end,
    Meta = function(meta)
      continued = meta.continued and pandoc.utils.stringify(meta.continued)
      meta.unfitted = unfitted or nil
      return meta
    end,
  },
  {
    Plain = further_table,
    Div = function(div)
      return marked(div, pandoc.RawBlock, "#[#set text(%s)", "]")
    end,
    Span = function(span)
      return marked(span, pandoc.RawInline, "#text(%s)[", "];")
    end,
  },
}
