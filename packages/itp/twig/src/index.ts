export { headerMap } from './header-map.ts'
export { renderTemplate, templateProblem } from './render.ts'
export { TemplateError } from './template-error.ts'
