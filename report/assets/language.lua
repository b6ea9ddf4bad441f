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
  return { raw("typst", string.format(open, setting)), element, raw("typst", close) }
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

return {
  {
    Meta = function(meta)
      continued = meta.continued and pandoc.utils.stringify(meta.continued)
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
