-- Puts each figure's alt text where Pandoc's writers look for it. Quarto does so for HTML and Typst only.
function Image(image)
  local alt = image.attributes["fig-alt"]
  if alt then
    image.attributes["fig-alt"] = nil
    image.attributes.alt = FORMAT == "typst" and alt or nil
    image.caption = { pandoc.Str(alt) }
    return image
  end
end
