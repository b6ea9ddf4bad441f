-- Puts each figure's alt text where Pandoc's writers look for it. Quarto does so for HTML and Typst only.
local function quoted(text)
  return '"' .. text:gsub('[\\"]', "\\%0") .. '"'
end

function Image(image)
  local alt = image.attributes["fig-alt"]
  if not alt then
    return nil
  elseif FORMAT == "typst" then
    -- That writer drops the alt text of an image inside a figure.
    return pandoc.RawInline("typst", "#image(" .. quoted(image.src) .. ", width: 100%, alt: " .. quoted(alt) .. ")")
  end
  image.attributes["fig-alt"] = nil
  image.caption = { pandoc.Str(alt) }
  return image
end
