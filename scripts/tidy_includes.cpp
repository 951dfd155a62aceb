// A plugin for clang-tidy, built by tidy.py. In a batch, a source sees all that the sources before
// it include or declare. This reports each name that a file could not have found by itself: a
// missing include, or a call that has gone to another source's function of the same name.
#include <clang/AST/ASTConsumer.h>
#include <clang/AST/RecursiveASTVisitor.h>
#include <clang/Basic/DiagnosticLex.h>
#include <clang/Frontend/CompilerInstance.h>
#include <clang/Frontend/FrontendPluginRegistry.h>
#include <clang/Lex/Preprocessor.h>

#include <map>
#include <set>

namespace {

using namespace clang;

/// Which file includes which, directly or not.
class Includes {
 public:
  /// A header, or one of the sources that `#line` marks off in the main file.
  using File = const void*;

  explicit Includes(SourceManager& sources) : sources_(sources) {}

  void add(SourceLocation directive, File included) {
    direct_[file_at(directive)].push_back(included);
    reached_.clear();
  }

  bool is_ours(SourceLocation place) const {
    return place.isValid() && !sources_.isInSystemHeader(sources_.getExpansionLoc(place));
  }

  bool sees(SourceLocation use, SourceLocation declaration) {
    const File from = file_at(use);
    const File to = file_at(declaration);
    if (from == nullptr || to == nullptr) return true;  // built in, or from the command line
    std::set<File>& reached = reached_[from];
    if (reached.empty()) reach(from, reached);
    return reached.count(to) > 0;
  }

  void report(SourceLocation use, const std::string& name, SourceLocation declaration) {
    if (!reported_.emplace(file_at(use), file_at(declaration)).second) return;
    // clang-tidy would take a new kind of diagnostic for one of its checks, so this borrows one.
    sources_.getDiagnostics().Report(use, diag::err_pragma_message)
        << "'" + name + "' comes from " + sources_.getPresumedLoc(declaration).getFilename() +
               ", which this file does not include";
  }

 private:
  File file_at(SourceLocation place) const {
    if (place.isInvalid()) return nullptr;
    const FileID file = sources_.getFileID(sources_.getExpansionLoc(place));
    const bool is_batch = file == sources_.getMainFileID() &&
                          sources_.getSLocEntry(file).getFile().hasLineDirectives();
    if (is_batch) return sources_.getPresumedLoc(place).getFilename();
    return sources_.getFileEntryForID(file);
  }

  void reach(File file, std::set<File>& reached) {
    if (!reached.insert(file).second) return;
    for (const File included : direct_[file]) reach(included, reached);
  }

  SourceManager& sources_;
  std::map<File, std::vector<File>> direct_;
  std::map<File, std::set<File>> reached_;
  std::set<std::pair<File, File>> reported_;
};

class Directives : public PPCallbacks {
 public:
  explicit Directives(std::shared_ptr<Includes> includes) : includes_(std::move(includes)) {}

  void InclusionDirective(SourceLocation place, const Token&, StringRef, bool, CharSourceRange,
                          OptionalFileEntryRef file, StringRef, StringRef, const Module*, bool,
                          SrcMgr::CharacteristicKind) override {
    if (file) includes_->add(place, &file->getFileEntry());
  }

  void MacroExpands(const Token& name, const MacroDefinition& macro, SourceRange,
                    const MacroArgs*) override {
    const SourceLocation use = name.getLocation();
    if (!use.isFileID() || !includes_->is_ours(use)) return;
    // Several of the C library's headers may define one macro.
    for (const MacroDirective* one = macro.getLocalDirective(); one; one = one->getPrevious()) {
      if (includes_->sees(use, one->getLocation())) return;
    }
    includes_->report(use, name.getIdentifierInfo()->getName().str(),
                      macro.getMacroInfo()->getDefinitionLoc());
  }

 private:
  std::shared_ptr<Includes> includes_;
};

class Uses : public ASTConsumer, public RecursiveASTVisitor<Uses> {
 public:
  explicit Uses(std::shared_ptr<Includes> includes) : includes_(std::move(includes)) {}

  void HandleTranslationUnit(ASTContext& context) override {
    for (Decl* declaration : context.getTranslationUnitDecl()->decls()) {
      if (includes_->is_ours(declaration->getLocation())) TraverseDecl(declaration);
    }
  }

  bool VisitDeclRefExpr(DeclRefExpr* use) { return check(use->getLocation(), use->getFoundDecl()); }
  bool VisitMemberExpr(MemberExpr* use) { return check(use->getExprLoc(), use->getMemberDecl()); }
  bool VisitCXXConstructExpr(CXXConstructExpr* use) {
    return check(use->getLocation(), use->getConstructor());
  }
  bool VisitConceptReference(ConceptReference* use) {
    return check(use->getLocation(), use->getFoundDecl());
  }
  bool VisitTagTypeLoc(TagTypeLoc use) { return check(use.getNameLoc(), use.getDecl()); }
  bool VisitUsingTypeLoc(UsingTypeLoc use) { return check(use.getNameLoc(), use.getFoundDecl()); }
  bool VisitTypedefTypeLoc(TypedefTypeLoc use) {
    // Of the C library's headers, whichever comes first declares a type such as off_t.
    const TypedefNameDecl* name = use.getTypedefNameDecl();
    return name->getDeclContext()->getRedeclContext()->isTranslationUnit() ||
           check(use.getNameLoc(), name);
  }
  bool VisitTemplateSpecializationTypeLoc(TemplateSpecializationTypeLoc use) {
    return check(use.getTemplateNameLoc(), use.getTypePtr()->getTemplateName().getAsTemplateDecl());
  }

 private:
  /// Always true, which tells the visitor to go on.
  bool check(SourceLocation use, const NamedDecl* name) {
    if (name == nullptr || !includes_->is_ours(use)) return true;
    // A member needs the definition of its class, and anything else one of its declarations.
    if (const auto* owner = dyn_cast<CXXRecordDecl>(name->getDeclContext())) {
      if (const CXXRecordDecl* pattern = owner->getTemplateInstantiationPattern()) owner = pattern;
      if (!includes_->sees(use, owner->getLocation()))
        includes_->report(use, owner->getQualifiedNameAsString(), owner->getLocation());
      return true;
    }
    if (const auto* function = dyn_cast<FunctionDecl>(name)) {
      if (function->isImplicit()) return true;
      if (function->getPrimaryTemplate() != nullptr) name = function->getPrimaryTemplate();
    }
    for (const Decl* declaration : name->redecls()) {
      if (includes_->sees(use, declaration->getLocation())) return true;
    }
    includes_->report(use, name->getQualifiedNameAsString(), name->getLocation());
    return true;
  }

  std::shared_ptr<Includes> includes_;
};

class Plugin : public PluginASTAction {
  std::unique_ptr<ASTConsumer> CreateASTConsumer(CompilerInstance& compiler, StringRef) override {
    const auto includes = std::make_shared<Includes>(compiler.getSourceManager());
    compiler.getPreprocessor().addPPCallbacks(std::make_unique<Directives>(includes));
    return std::make_unique<Uses>(includes);
  }
  bool ParseArgs(const CompilerInstance&, const std::vector<std::string>&) override { return true; }
  ActionType getActionType() override { return AddAfterMainAction; }
};

const FrontendPluginRegistry::Add<Plugin> registration("own-includes", "");

}  // namespace
