-- For the PDF: gives every equation its reading in words, as alternative text, and keeps a displayed one with its lead-in.
-- The reading is made from Pandoc's MathML, so it serves an author's equations too, and cannot drift from what is printed.
local names = {
  ["α"] = "alpha", ["β"] = "beta", ["γ"] = "gamma", ["δ"] = "delta", ["ε"] = "epsilon", ["ϵ"] = "epsilon",
  ["ζ"] = "zeta", ["η"] = "eta", ["θ"] = "theta", ["ϑ"] = "theta", ["ι"] = "iota", ["κ"] = "kappa", ["λ"] = "lambda",
  ["μ"] = "mu", ["ν"] = "nu", ["ξ"] = "xi", ["π"] = "pi", ["ρ"] = "rho", ["σ"] = "sigma", ["τ"] = "tau",
  ["υ"] = "upsilon", ["φ"] = "phi", ["ϕ"] = "phi", ["χ"] = "chi", ["ψ"] = "psi", ["ω"] = "omega",
  ["Γ"] = "capital gamma", ["Δ"] = "capital delta", ["Θ"] = "capital theta", ["Λ"] = "capital lambda",
  ["Ξ"] = "capital xi", ["Π"] = "capital pi", ["Σ"] = "capital sigma", ["Φ"] = "capital phi", ["Ψ"] = "capital psi",
  ["Ω"] = "capital omega",
  ["="] = "equals", ["≠"] = "is not equal to", ["≈"] = "is approximately", ["∼"] = "is distributed as",
  ["<"] = "is less than", [">"] = "is greater than", ["≤"] = "is at most", ["≥"] = "is at least",
  ["∝"] = "is proportional to", ["∈"] = "is in", ["→"] = "tends to",
  ["+"] = "plus", ["−"] = "minus", ["-"] = "minus", ["±"] = "plus or minus", ["×"] = "times", ["⋅"] = "times",
  ["·"] = "times", ["/"] = "divided by", ["÷"] = "divided by", ["!"] = "factorial", ["%"] = "per cent",
  ["("] = "open bracket", [")"] = "close bracket", ["["] = "open square bracket", ["]"] = "close square bracket",
  ["{"] = "open brace", ["}"] = "close brace", ["|"] = "vertical bar", ["∣"] = "given",
  ["∞"] = "infinity", ["∂"] = "partial", ["…"] = "and so on", ["⋯"] = "and so on",
  ["∑"] = "the sum of", ["∏"] = "the product of", ["∫"] = "the integral of",
  ["\u{2061}"] = "", -- MathML's unseen mark after the name of a function
}
local large_operators = { ["∑"] = "the sum", ["∏"] = "the product", ["∫"] = "the integral" }
local powers = { ["2"] = "squared", ["3"] = "cubed" }
-- Signs that mark a symbol when they are raised alone
local marks = {
  ["*"] = "star", ["∗"] = "star", ["⋆"] = "star", ["′"] = "prime", ["'"] = "prime", ["″"] = "double prime",
  ["†"] = "dagger", ["⊤"] = "transposed", ["∘"] = "degrees",
  ["+"] = "superscript plus", ["−"] = "superscript minus", ["-"] = "superscript minus",
}
local accents = {
  ["\u{302}"] = "hat", ["^"] = "hat", ["‾"] = "bar", ["¯"] = "bar", ["\u{304}"] = "bar", ["\u{305}"] = "bar",
  ["\u{303}"] = "tilde", ["~"] = "tilde", ["\u{307}"] = "dot", ["\u{20d7}"] = "vector",
}
local entities = { amp = "&", lt = "<", gt = ">", quot = '"' }

local function unescaped(text)
  return (text:gsub("&(#?)(%w+);", function(is_number, name)
    return is_number == "#" and utf8.char(tonumber(name)) or entities[name]
  end))
end

-- Gives an equation as a tree of MathML's elements. It has no `math` where Pandoc cannot read the TeX.
local function parsed(equation)
  local markup = pandoc.write(pandoc.Pandoc({ pandoc.Plain({ equation }) }), "html", { html_math_method = "mathml", wrap_text = "none" })
  local open = { {} }
  for closes, tag, attributes, text in markup:gmatch("<(/?)(%w+)([^>]*)>([^<]*)") do
    if closes == "/" then
      table.remove(open)
    else
      local node = { tag = tag, attributes = attributes, text = unescaped(text) }
      table.insert(open[#open], node)
      if attributes:sub(-1) ~= "/" then
        table.insert(open, node)
      end
    end
  end
  return open[1][1]
end

local readers = {}

local function read_each(node, first, last)
  local words = {}
  for i = first or 1, last or #node do
    local child = node[i]
    table.insert(words, (readers[child.tag] or readers.mrow)(child))
  end
  return words
end

local function read(node, place)
  return read_each(node, place, place)[1]
end

local function is_one_word(words)
  return not words:match("%S%s+%S")
end

-- A listener cannot see where a part of several words ends, and so is told.
local function ended(words, part)
  return is_one_word(words) and words or ("%s, end %s,"):format(words, part)
end

-- Pandoc writes \mathrm{MSY} as a row of upright letters.
local function upright_word(row)
  local letters = {}
  for _, child in ipairs(row) do
    if not (child.tag == "mi" and child.attributes:match('"normal"') and child.text:match("^%a$")) then
      return nil
    end
    table.insert(letters, child.text)
  end
  return table.concat(letters)
end

function readers.mrow(row)
  if #row == 3 or #row > 3 and row[1].attributes:match('stretchy="true"') then
    if row[1].text == "|" and row[#row].text == "|" then
      return "the absolute value of " .. ended(table.concat(read_each(row, 2, #row - 1), " "), "absolute value")
    end
  end
  return upright_word(row) or table.concat(read_each(row), " ")
end

function readers.mi(token)
  return names[token.text] or token.text
end
readers.mo = readers.mi

function readers.mtext(token)
  return token.text
end
readers.mn = readers.mtext

function readers.annotation()
  return ""
end
readers.mphantom = readers.annotation

-- A wide space parts two statements.
function readers.mspace(space)
  return (tonumber(space.attributes:match('width="([%d.]+)em"')) or 0) >= 1 and ";" or ""
end

function readers.mfrac(fraction)
  local above, below = read(fraction, 1), read(fraction, 2)
  if fraction.attributes:match('linethickness="0') then
    return ("%s choose %s"):format(above, below)
  elseif is_one_word(above) and is_one_word(below) then
    return ("%s over %s,"):format(above, below)
  end
  return ("the fraction %s, over %s, end fraction,"):format(above, below)
end

function readers.msqrt(root)
  return "the square root of " .. ended(readers.mrow(root), "root")
end

function readers.mroot(root)
  return ("the root of order %s of %s"):format(read(root, 2), ended(read(root, 1), "root"))
end

-- Gives the tokens of a script, however they are grouped, or nil if it has a fraction or a power of its own.
-- A subscript is one token, already read, for it has no say in whether the script is a label.
local function tokens_of(node, tokens)
  if node.tag == "mrow" or node.tag == "mstyle" then
    for _, child in ipairs(node) do
      tokens = tokens and tokens_of(child, tokens)
    end
    return tokens
  elseif node.tag == "msub" then
    tokens = tokens_of(node[1], tokens)
    if tokens then
      table.insert(tokens, { tag = "subscript", text = "", words = "sub " .. ended(read(node, 2), "sub") })
    end
  elseif #node > 0 then
    return nil
  elseif node.text ~= "" and node.text ~= "\u{2061}" then
    table.insert(tokens, node)
  end
  return tokens
end

function readers.subscript(token)
  return token.words
end

local function as_marks(tokens)
  local words = {}
  for i, token in ipairs(tokens) do
    if not marks[token.text] then
      return nil
    end
    words[i] = marks[token.text]
  end
  return table.concat(words, " ")
end

-- A label is a word with no arithmetic about it, as in B^{obs} or C^{\mathrm{obs},i}, or a condition, as in B^{F=0}.
-- Letters side by side may be a product instead, and "superscript" is true of that too.
-- A function with its argument, as in x^{\log n}, is arithmetic, and so is the time step dt.
local function as_label(tokens)
  local words, is_label, after_letter = "", false, false
  for i, token in ipairs(tokens) do
    local following = tokens[i + 1]
    local takes_argument = token.tag == "mi" and token.text:match("^%a%a") and following and following.tag ~= "subscript"
    local is_sign = token.tag == "mo" and not token.text:match("^%a")
    if token.text == "=" then
      return table.concat(read_each(tokens), " ")
    elseif is_sign and token.text ~= "," or takes_argument and following.text ~= "," then
      return nil
    end
    local is_letter = token.text:match("^%a$") ~= nil
    local is_upright = token.tag == "mtext" or token.text:match("^%a%a") or is_letter and token.attributes:match('"normal"')
    local continues = is_letter and after_letter
    is_label = is_label or is_upright or continues
    words = words .. (continues and "" or " ") .. read({ token }, 1)
    after_letter = is_letter
  end
  return is_label and words ~= " dt" and words or nil
end

local function superscript(node, place)
  local base, raised = node[1], node[place]
  local tokens = tokens_of(raised, {}) or {}
  local marked = #tokens > 0 and as_marks(tokens)
  local takes_no_label = base.text == "e" or base.tag == "mn"
  local is_bracketed = #tokens > 2 and tokens[1].text == "(" and tokens[#tokens].text == ")"
  local label = not takes_no_label and as_label(is_bracketed and { table.unpack(tokens, 2, #tokens - 1) } or tokens)
  if powers[raised.text] or marked then
    return powers[raised.text] or marked
  elseif #raised == 3 and raised[1].text == "(" and raised[3].text == ")" then -- an index, as in X^{(p)}
    return "superscript " .. ended(read(raised, 2), "superscript")
  elseif label then
    return "superscript " .. ended(label, "superscript")
  end
  return "to the power " .. ended(read(node, place), "power")
end

-- `below` and `above` are the places of the scripts among the node's children.
local function scripted(node, below, above)
  local operator = large_operators[node[1].text]
  if operator and below and above then
    return ("%s from %s to %s of"):format(operator, read(node, below), read(node, above))
  elseif operator then
    return ("%s %s %s of"):format(operator, below and "over" or "to", read(node, below or above))
  end
  local words = read(node, 1)
  if below then
    words = ("%s sub %s"):format(words, ended(read(node, below), "sub"))
  end
  if above then
    words = ("%s %s"):format(words, superscript(node, above))
  end
  return words
end

function readers.msub(node)
  return scripted(node, 2, nil)
end
readers.munder = readers.msub

function readers.msup(node)
  return scripted(node, nil, 2)
end

function readers.msubsup(node)
  return scripted(node, 2, 3)
end
readers.munderover = readers.msubsup

function readers.mover(node)
  local base, accent = read(node, 1), accents[node[2].text]
  if not accent then
    return ("%s with %s above"):format(base, read(node, 2))
  end
  return is_one_word(base) and ("%s %s"):format(base, accent) or ("%s over %s"):format(accent, ended(base, accent))
end

function readers.mtable(rows)
  local words = read_each(rows)
  for number, row in ipairs(words) do
    words[number] = ("row %d: %s;"):format(number, row)
  end
  return table.concat(words, " ")
end

function readers.mtr(row)
  return table.concat(read_each(row), ", ")
end

local function reading(equation)
  local tree = parsed(equation)
  local words = tree and tree.tag == "math" and readers.mrow(tree) or ""
  words = words:gsub("(%d) ?, ?(%d%d%d)%f[%D]", "%1%2") -- the comma of 10,000 is no pause
  -- Pauses that meet become the longer of them. Only a plain space is matched, for %s can take half of a character.
  words = words:gsub(" +", " "):gsub(" ?[,;][ ,;]*", function(pauses)
    return pauses:match(";") and "; " or ", "
  end)
  words = words:gsub("^[ ,;]+", ""):gsub("[ ,;]+$", "")
  return words ~= "" and words or equation.text
end

local function typst(code)
  return pandoc.RawInline("typst", code)
end

-- Both renderers number an equation by setting it inside another, which opens just before it and closes just after.
local function opens_numbered(inline)
  return inline and inline.t == "RawInline" and inline.text:match("^#math%.equation%(")
end

local function with_readings(inlines)
  for i = #inlines, 1, -1 do
    if inlines[i].t == "Math" then
      local quoted = reading(inlines[i]):gsub('[\\"]', "\\%0")
      local reach = opens_numbered(inlines[i - 1]) and 1 or 0
      inlines:insert(i + reach + 1, typst("];"))
      inlines:insert(i - reach, typst(('#[#set math.equation(alt: "%s");'):format(quoted)))
    end
  end
  return inlines
end

local function opens_with_equation(block)
  if block.t ~= "Para" then
    return false
  end
  local first = block.content[opens_numbered(block.content[1]) and 2 or 1]
  return first and first.t == "Math" and first.mathtype == "DisplayMath"
end

local function with_lead_ins(blocks)
  for i = #blocks, 2, -1 do
    if opens_with_equation(blocks[i]) and blocks[i - 1].t == "Para" and not opens_with_equation(blocks[i - 1]) then
      blocks:insert(i, pandoc.RawBlock("typst", "]"))
      blocks:insert(i - 1, pandoc.RawBlock("typst", "#block(sticky: true, width: 100%)["))
    end
  end
  return blocks
end

-- The list of references is written after every filter has run, and a title in it may have an equation.
local function with_read_titles(document)
  local references, has_equation = pandoc.utils.references(document), false
  for _, reference in ipairs(references) do
    for key, field in pairs(reference) do
      if pandoc.utils.type(field) == "Inlines" then
        reference[key] = field:walk({ Inlines = with_readings })
        has_equation = has_equation or reference[key] ~= field
      end
    end
  end
  if has_equation then
    document.meta.references, document.meta.bibliography = references, nil
    return document
  end
end

if FORMAT ~= "typst" then
  return {}
end
return { { Blocks = with_lead_ins }, { Inlines = with_readings }, { Pandoc = with_read_titles } }
